"""A reason to doubt a result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Diagnostic:
    """`code` is stable, for programs. `message` says what was found, what it means and what to try."""

    code: str
    message: str
