"""Any figure of the analysis, set up for a journal and shown as it will be saved."""

from base64 import b64encode
from functools import partial
from typing import Any, Literal

import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.errors import CureModelError
from curemodel.report.blocks import Axis, Figure, Picture
from curemodel.report.render.characters import one_line
from curemodel.report.render.journal import WIDTHS, AxisWishes, Wishes, axes_of, journal_image
from curemodel.report.whole.document import every_picture
from curemodel.server.workspace import Workspace
from curemodel.ui.download import download_button
from curemodel.ui.draw import file_stem
from curemodel.ui.text import literal
from curemodel.ui.widgets import bound, kept

_PIXELS_IN_A_MILLIMETRE = 5


def show_journal(workspace: Workspace, analysis: Analysis) -> None:
    pictures = {one_line(picture.title): picture for picture in every_picture(analysis)}
    choices = workspace.file_choices
    settings, preview = st.columns([2, 3], gap="medium")
    with settings:
        title = st.selectbox("Figure", list(pictures), **kept(choices, "report-figure", list(pictures)))
        picture, wishes = pictures[title], _wishes_for(choices.setdefault("journal", {}), title)
        _choose_layout(picture, wishes)
        for name, axis in zip("xy", axes_of(picture, wishes.panel), strict=False):
            _choose_axis(name, axis, getattr(wishes, name))
    with preview:
        _show_preview(picture, wishes)


def _wishes_for(known: dict[str, Wishes], title: str) -> Wishes:
    """Each figure keeps its own, and starts with the width and colours of the one before."""
    last = next(reversed(known.values()), Wishes())
    return known.setdefault(title, Wishes(width=last.width, grey=last.grey))


def _tied(holder: object, name: str, prefix: str = "") -> dict[str, Any]:
    return bound(f"report-journal-{prefix}{name}", getattr(holder, name), partial(setattr, holder, name))


def _choose_layout(picture: Picture, wishes: Wishes) -> None:
    panels = picture.panels if isinstance(picture, Figure) else []
    names = {None: "All"} | {i: f"{i + 1}. {one_line(x.title or x.y.title)}" for i, x in enumerate(panels)}
    if wishes.panel not in names:
        wishes.panel = None
    if len(panels) > 1:
        st.selectbox(
            "Panel", list(names), format_func=lambda x: names[x], placeholder="All", **_tied(wishes, "panel")
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox("Width", list(WIDTHS), format_func=lambda x: WIDTHS[x], **_tied(wishes, "width"))
        st.checkbox("Greyscale", help="Line styles take the place of colours.", **_tied(wishes, "grey"))
    st.text_input("Title in the figure", placeholder="None", max_chars=200, **_tied(wishes, "heading"))


def _choose_axis(name: str, axis: Axis, wishes: AxisWishes) -> None:
    direction, unit = "Horizontal" if name == "x" else "Vertical", " (%)" if axis.percent else ""
    title = _tied(wishes, "title", name)
    st.text_input(f"{direction} axis", placeholder=one_line(axis.title), max_chars=100, **title)
    low, high, ticks = st.columns(3)
    for column, word, end in ((low, "From", "low"), (high, "To", "high")):
        column.number_input(
            word + unit, value=None, format="%g", placeholder="Auto", **_tied(wishes, end, name)
        )
    about = "One number is the distance between ticks. Several, with spaces between them, are their places."
    ticks.text_input("Ticks", placeholder="Auto", help=about, max_chars=200, **_tied(wishes, "ticks", name))


def _show_preview(picture: Picture, wishes: Wishes) -> None:
    try:
        svg = b64encode(journal_image(picture, wishes, "svg")).decode()
    except CureModelError as refusal:
        st.error(literal(refusal))
        return
    size = f"width: {_PIXELS_IN_A_MILLIMETRE * wishes.width}px; max-width: 100%; border: 1px solid #80808040"
    st.html(
        f'<img src="data:image/svg+xml;base64,{svg}" alt="The figure as it will be saved" style="{size}">'
    )
    labels: dict[Literal["svg", "png"], str] = {"svg": "SVG, with editable text", "png": "PNG, 300 dpi"}
    with st.container(horizontal=True):
        for kind, label in labels.items():
            make, name = partial(journal_image, picture, wishes, kind), f"{file_stem(picture.title)}.{kind}"
            download_button(label, make, name, key=f"report-{kind}", audit={"format": kind})
    st.caption(literal(picture.caption))
