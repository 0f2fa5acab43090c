"""Users' text in Streamlit's Markdown."""

import re

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit looks for addresses, emoji, icons and arrows after it has undone the escapes.
# An invisible word joiner breaks those patterns.
_ACTIVE = re.compile(
    r"(?<=:)(?=\S)|(?<=www)(?=\.)|(?<=\S)(?=@)|(?<=-)(?=[->])|(?<=<)(?=-)|(?<=[<>~])(?==)", re.IGNORECASE
)


def literal(text: object) -> str:
    """Return Markdown that shows `text` as it is, on one line: no emphasis, link, image, formula or emoji."""
    line = " ".join(str(text).split())
    return _PUNCTUATION.sub(r"\\\g<0>", _ACTIVE.sub("\u2060", line))
