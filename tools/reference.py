"""Writes docs/reference.md from the docstrings of the public names. Run it with `make reference`.

A docstring is paragraphs of text and then sections, each a title such as "Arguments:" over indented lines.
"Returns:" holds text, "Example:" holds doctest lines, and any other section holds `name: meaning` entries.
A method is public, and so on the page, if its docstring has "Returns:".
"""

import inspect
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import curemodel as cm

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
# What every example may assume.
SETUP = """\
import pandas as pd

import curemodel as cm

cohort = cm.Cohort.from_frame(
    cm.simulated_example("trial"),
    time="Months",
    time_unit="months",
    status="Status",
    event=["Relapsed"],
    dependent=["Withdrew"],
    administrative=["Completed follow-up"],
    covariates=["Age", "Arm"],
)
"""
_HEAD = f"""\
# Reference

<!-- Made from the docstrings by `make reference`. Change those, not this page. -->

Every name in `curemodel.__all__`, as `help` shows it. [Library](library.md) is a tour of them. The examples
use a simulated trial, and start from this:

```python
{SETUP}```"""
_SECTION = re.compile(r"^([A-Z][\w ]*):\n((?:(?: {4}.*)?\n)+)", re.MULTILINE)
_ENTRY = re.compile(r"(\*{0,2}\w+(?:, \w+)*): +(.+)", re.DOTALL)
_WIDTH = 110


@dataclass(frozen=True)
class Documented:
    """A public function, class or method. `name` is as in "fit" or "Cohort.from_frame"."""

    name: str
    value: Any

    @property
    def _docstring(self) -> str:
        # Not inspect.getdoc, with which a class that lacks one would inherit its parent's.
        return inspect.cleandoc(self.value.__doc__ or "") + "\n"

    @property
    def text(self) -> str:
        """All that is in no section."""
        return _SECTION.sub("", self._docstring).strip()

    @property
    def summary(self) -> str:
        return _one_line(self.text.split("\n\n")[0])

    @property
    def sections(self) -> dict[str, str]:
        return {title: textwrap.dedent(body).strip() for title, body in _SECTION.findall(self._docstring)}

    def entries(self, title: str) -> dict[str, str]:
        """The meanings in one section, by name. One entry may have several names, as in "start, end"."""
        entries = {}
        for lines in filter(None, re.split(r"\n+(?=\S)", self.sections.get(title, ""))):
            entry = _ENTRY.fullmatch(lines)
            if entry is None:
                raise ValueError(
                    f"{self.name}: an entry of {title} must be `name: meaning`; found {lines!r}."
                )
            entries[entry[1]] = _one_line(entry[2])
        return entries

    def names_in(self, title: str) -> list[str]:
        return [name.lstrip("*") for names in self.entries(title) for name in names.split(", ")]

    @property
    def is_called(self) -> bool:
        """False for an exception, and for a result: a class that describes attributes and no arguments."""
        if not inspect.isclass(self.value):
            return True
        is_result = "Attributes" in self.sections and "Arguments" not in self.sections
        return not (is_result or issubclass(self.value, BaseException))

    @property
    def parameters(self) -> list[inspect.Parameter]:
        if not self.is_called:
            return []
        parameters = inspect.signature(self.value).parameters.values()
        return [parameter for parameter in parameters if parameter.name != "self"]

    def methods(self) -> Iterator["Documented"]:
        if not inspect.isclass(self.value):
            return
        for name, value in inspect.getmembers(self.value, inspect.isroutine):
            method = Documented(f"{self.name}.{name}", value)
            if not name.startswith("_") and "Returns" in method.sections:
                yield method


def public_names() -> list[Documented]:
    return [Documented(name, getattr(cm, name)) for name in sorted(cm.__all__, key=str.casefold)]


def with_methods() -> list[Documented]:
    return [item for owner in public_names() for item in (owner, *owner.methods())]


def page() -> str:
    index = ["| Name | What it is |", "| --- | --- |"]
    for item in public_names():
        index.append(f"| [`{item.name}`](#{_anchor(item)}) | {_in_cell(item.summary)} |")
    return "\n\n".join([_HEAD, "\n".join(index), *map(_described, with_methods())]) + "\n"


def _heading(item: Documented) -> str:
    """A class is called one, so that `Fit` and `fit` get different anchors."""
    return f"Class {item.name}" if inspect.isclass(item.value) else item.name


def _anchor(item: Documented) -> str:
    return _heading(item).lower().replace(" ", "-")


def _described(item: Documented) -> str:
    level = "###" if "." in item.name else "##"
    blocks = [f"{level} {_heading(item)}"]
    if item.is_called:
        blocks.append(f"```text\n{_signature(item)}\n```")
    blocks.append(item.text)
    for title, body in item.sections.items():
        if title == "Example":
            blocks.append(f"```pycon\n{body}\n```")
        elif title == "Returns":
            blocks.append(f"**Returns.** {body}")
        else:
            rows = [f"| {title} | Meaning |", "| --- | --- |"]
            for names, meaning in item.entries(title).items():
                quoted = ", ".join(f"`{name}`" for name in names.split(", "))
                rows.append(f"| {quoted} | {_in_cell(meaning)} |")
            blocks.append("\n".join(rows))
    return "\n\n".join(blocks)


def _signature(item: Documented) -> str:
    """Without annotations, whose spelling changes with the versions of Python and NumPy."""
    bare = [parameter.replace(annotation=parameter.empty) for parameter in item.parameters]
    call = f"{item.name}{inspect.Signature(bare)}".replace("<factory>", "...")
    return textwrap.fill(call, _WIDTH, subsequent_indent="    ", break_on_hyphens=False)


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _in_cell(text: str) -> str:
    return text.replace("|", r"\|")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
