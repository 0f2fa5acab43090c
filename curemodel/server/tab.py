"""One open tab of an analyst's browser, which is one session to Streamlit."""

from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass(eq=False)
class Offer:
    """A file that a page offers, and how to make it."""

    label: str
    key: str
    file_name: str
    make: Callable[[], bytes]


@dataclass(eq=False)
class Tab:
    """`uploads` has the size of each file that Streamlit holds or is receiving. `notice` awaits the next run.

    `offers` are the downloads of the page, by token. Those of the run before stay for one more, since the
    browser shows their buttons until the page has been drawn again. `made` holds a file from the click until
    the browser fetches it.
    """

    session: str
    uploads: dict[str, int] = field(default_factory=dict)
    offers: dict[str, Offer] = field(default_factory=dict)
    notice: str = ""
    made: dict[str, bytes] = field(default_factory=dict)
    _stale_offers: dict[str, Offer] = field(default_factory=dict)

    def begin_run(self) -> None:
        self._stale_offers, self.offers = self.offers, {}

    def offer(self, token: str) -> Offer | None:
        return self.offers.get(token) or self._stale_offers.get(token)

    def empty(self) -> None:
        self.uploads, self.offers, self.made, self._stale_offers = {}, {}, {}, {}
