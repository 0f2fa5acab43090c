"""Report blocks on a Streamlit page."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Literal

import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from streamlit.errors import StreamlitDuplicateElementKey

from curemodel.message import Message
from curemodel.report.blocks import Block, Figure, KeyFigures, Paragraph, Picture, Section, Table, walk
from curemodel.report.render.characters import one_line, printable
from curemodel.report.render.csv import csv_bytes
from curemodel.report.render.html import STYLE, headline_html, key_figures_html, table_html
from curemodel.report.render.points import figure_tables
from curemodel.ui.download import download_button
from curemodel.ui.help import address
from curemodel.ui.text import literal
from curemodel.wording.numbers import INTEGER

_MOST_ROWS = 1000
# Plotly's own tools include a low-resolution snapshot and a button that uploads the chart's data.
_CHART_TOOLS = {"displaylogo": False, "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d"]]}


def draw(*parts: Iterable[Block], topic: str = "results", content: str = "") -> None:
    """Draw the blocks. Files are made only when their button is clicked, without a rerun.

    Captions link to `topic` in Help. `content` is for the audit log, where a download is not of the present
    analysis.
    """
    audit = {"content": content} if content else {}
    st.html(STYLE)
    for block in walk([block for part in parts for block in part]):
        if isinstance(block, Section):
            st.markdown(f"### {literal(one_line(block.title))}")
        elif isinstance(block, Paragraph) and block.headline:
            st.html(headline_html(block))
        elif isinstance(block, Paragraph):
            lead = block.lead and f"**{literal(block.lead)}** "
            st.markdown(lead + literal(printable(block.text)))
        elif isinstance(block, Message):
            show_message(block)
        elif isinstance(block, KeyFigures):
            st.html(key_figures_html(block))
        else:
            frame, key = _frame(block.title)
            with frame:
                if isinstance(block, Table):
                    _table(block, key, audit)
                else:
                    _figure(block, key, audit)
                if block.caption:
                    st.caption(f"{literal(printable(block.caption))} [More]({address(topic)})")


def show_message(message: Message) -> None:
    box = {"grave": st.error, "warning": st.warning, "info": st.info}[message.gravity]
    box(literal(printable(message.text)), title=literal(one_line(message.title)) or None)


def _table(table: Table, key: str, audit: Mapping[str, str]) -> None:
    _title_bar(table.title, key, {"csv": partial(csv_bytes, table.frame)}, audit)
    st.html(table_html(_head(table)))
    if len(table.frame) > _MOST_ROWS:
        st.caption(f"The first {INTEGER(_MOST_ROWS)} of {INTEGER(len(table.frame))} rows. The CSV has all.")


def _head(table: Table) -> Table:
    formats = {
        name: given if callable(given) else given[:_MOST_ROWS] for name, given in table.formats.items()
    }
    return replace(table, frame=table.frame.head(_MOST_ROWS), formats=formats)


def _figure(figure: Picture, key: str, audit: Mapping[str, str]) -> None:
    from curemodel.report.render.plotly import plotly_figure

    files = {"svg": partial(_image, figure, "svg"), "png": partial(_image, figure, "png")}
    if not isinstance(figure, Figure):
        files["csv"] = partial(_numbers, figure)
    _title_bar(figure.title, key, files, audit)
    st.plotly_chart(
        plotly_figure(figure), key=f"{key}-chart", config=_CHART_TOOLS, alt=one_line(figure.title)
    )


def _image(figure: Picture, kind: Literal["svg", "png"]) -> bytes:
    from curemodel.report.render.matplotlib import image_bytes

    return image_bytes(figure, kind)


def _numbers(picture: Picture) -> bytes:
    return csv_bytes(figure_tables(picture)[0].frame)


def _frame(title: str, repeat: int = 0) -> tuple[DeltaGenerator, str]:
    """A container, and a key that is unused in this run yet the same in the next, so charts stay mounted."""
    key = f"block-{file_stem(title)}-{repeat}"
    try:
        return st.container(key=key, gap="xsmall"), key
    except StreamlitDuplicateElementKey:
        return _frame(title, repeat + 1)


def _title_bar(
    title: str, key: str, files: Mapping[str, Callable[[], bytes]], audit: Mapping[str, str]
) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{literal(one_line(title).strip())}**", width="stretch")
        for kind, make in files.items():
            name, entry = f"{file_stem(title)}.{kind}", {"format": kind, **audit}
            download_button(kind.upper(), make, name, key=f"{key}-{kind}", audit=entry, kind="tertiary")


def file_stem(title: str) -> str:
    return "-".join(re.findall(r"[^\W_]+", title.lower()))[:60] or "curemodel"
