"""Output to a stream that lacks the reports' signs, as redirected output does on Windows."""

import codecs
import io

STAND_INS = {
    **{"−": "-", "–": "-", "—": "-", "≥": ">=", "≤": "<=", "≈": "~", "±": "+/-", "×": "x", "·": "."},
    **{"“": '"', "”": '"', "’": "'", "…": "...", "∞": "infinity", "²": "^2", "½": "1/2", "→": "->"},
    **{"α": "alpha", "β": "beta", "θ": "theta", "τ": "tau", "χ": "chi", "Δ": "Delta", "₂": "2"},
}


def use_stand_ins(*streams: object) -> None:
    r"""Any other character that a stream lacks is spelled as in `\u0416`, so unlike labels stay unlike."""
    codecs.register_error("stand_ins", _stand_in)
    for stream in streams:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="stand_ins")


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end]
    return "".join(STAND_INS.get(sign) or ascii(sign)[1:-1] for sign in lacking), error.end
