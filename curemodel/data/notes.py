"""A cohort's messages as its `notes`, `cautions` and `concerns`, and back for a caller who gives those."""

from collections.abc import Sequence
from dataclasses import replace

from curemodel.message import Message, texts


class Derived(tuple):
    """What no caller gave: a default, or a view that `dataclasses.replace` hands back to the constructor."""


def reconciled(
    messages: Sequence[Message], notes: Sequence[str], cautions: Sequence[str], concerns: Sequence[Message]
) -> dict[str, tuple]:
    """The fields of a cohort that follow from the others. What a caller gave stays as it was given."""
    if all(isinstance(view, Derived) for view in (notes, cautions, concerns)):
        return {
            "messages": tuple(messages),
            "notes": Derived(texts(messages)),
            "cautions": Derived(x.text for x in messages if x.gravity != "info"),
            "concerns": Derived(x for x in messages if x.action),
        }
    known = {x.text: replace(x, action=None) for x in messages} | {x.text: x for x in concerns}
    said = (known.get(x, Message("given", "info", x)) for x in dict.fromkeys([*notes, *cautions]))
    return {"messages": tuple(replace(x, gravity="warning" if x.text in cautions else "info") for x in said)}
