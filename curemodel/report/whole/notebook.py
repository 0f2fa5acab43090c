"""An analysis, its answer and a fit as a terminal prints them and as a notebook shows them."""

import textwrap
from html import escape

from curemodel.analysis.analysis import Analysis
from curemodel.message import Message
from curemodel.report.answer.first_page import answer_blocks, figure_blocks
from curemodel.report.blocks import Block, KeyFigures, Paragraph, Table
from curemodel.report.columns import Columns, with_limits
from curemodel.report.render.html import STYLE, key_figures_html, table_html
from curemodel.results.groups import leading_groups
from curemodel.results.records import Answer, Fit
from curemodel.wording.cautions import advice_for
from curemodel.wording.numbers import P_VALUE, significant
from curemodel.wording.phrases import parameter_name

_WIDTH, _MOST_LINES = 100, 25


def analysis_repr(analysis: Analysis) -> str:
    heading = f"<Analysis of {analysis.cohort.observed.patients:,} patients: {analysis.fit.label}>"
    cautions = [f"Caution: {advice.title}. {advice.text}" for advice in advice_for(analysis)]
    answer, *others = _sentences(analysis.answer)
    return _wrapped([heading, answer, *cautions, *others], "See .answer, .tables, .plot() and .diagnostics.")


def answer_repr(answer: Answer) -> str:
    return _wrapped(
        ["<Answer>", *_sentences(answer)], "Its numbers are attributes, such as .cure_probability."
    )


def analysis_html(analysis: Analysis) -> str:
    return _html([*answer_blocks(analysis), *advice_for(analysis), *figure_blocks(analysis)])


def answer_html(answer: Answer) -> str:
    return _html([Paragraph(text) for text in _sentences(answer)])


def fit_html(fit: Fit) -> str:
    summary, columns = fit.summary(), Columns()
    columns.add("Parameter", map(parameter_name, summary["parameter"]))
    columns.add("Term", summary["term"])
    columns.add_interval("Estimate", with_limits(summary), significant(3))
    columns.add("p-value", summary["p_value"], P_VALUE)
    numbers = Paragraph(f"Log-likelihood {fit.log_likelihood:.2f}, AIC {fit.aic:.1f}.", f"{fit.label}.")
    return _html([numbers, *fit.diagnostics, *fit.messages, columns.table("Coefficients")])


def _sentences(answer: Answer) -> list[str]:
    return [answer.text, groups.text] if (groups := leading_groups(answer)) else [answer.text]


def _wrapped(paragraphs: list[str], last: str) -> str:
    lines = [line for paragraph in paragraphs for line in textwrap.wrap(paragraph, _WIDTH)]
    if len(lines) >= _MOST_LINES:
        lines[_MOST_LINES - 2 :] = ["…"]
    return "\n".join([*lines, last])


def _html(blocks: list[Block]) -> str:
    parts = [STYLE]
    for block in blocks:
        if isinstance(block, Paragraph | Message):
            lead = block.lead if isinstance(block, Paragraph) else block.title and f"{block.title}."
            parts.append(f"<p><b>{escape(lead)}</b> {escape(block.text)}</p>")
        elif isinstance(block, KeyFigures):
            parts.append(key_figures_html(block))
        elif isinstance(block, Table):
            parts.append(
                f"<p><b>{escape(block.title)}</b></p>{table_html(block)}<p>{escape(block.caption)}</p>"
            )
    return "".join(parts)
