"""Characters that no output can carry as they are."""

import re

# Controls other than tab and line breaks, direction overrides, lone surrogates and non-characters: they break
# XML, drive a terminal or reorder the text around them.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_BREAKS = re.compile("[\t\r\n\u2028\u2029]+")


def printable(text: object) -> str:
    r"""The text with unprintable characters spelled out, as in `\x07`, so that unlike labels stay unlike."""
    return _UNPRINTABLE.sub(lambda found: ascii(found.group())[1:-1], str(text))


def one_line(text: object) -> str:
    """Printable text with tabs and line breaks as spaces."""
    return _BREAKS.sub(" ", printable(text))
