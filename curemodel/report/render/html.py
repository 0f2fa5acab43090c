"""Tables and key figures as HTML for the page. Colours come from the page's theme."""

from html import escape

from curemodel.report.blocks import KeyFigure, KeyFigures, Paragraph, Table
from curemodel.report.render.cells import Column, columns, key_value, verdict_text
from curemodel.report.render.characters import one_line

STYLE = """<style>
.cm-table { overflow: auto; max-height: 42rem; }
.cm-table table { border-collapse: collapse; width: 100%; font-size: 0.875rem; line-height: 1.35; }
.cm-table th, .cm-table td { padding: 0.35rem 0.6rem; text-align: left; vertical-align: top;
    border-bottom: 1px solid #80808033; overflow-wrap: break-word; max-width: 28rem; }
.cm-table th { vertical-align: bottom; font-weight: 600; position: sticky; top: 0;
    background: light-dark(#f4f4f4, #282828); }
.cm-table tbody tr:hover { background: #80808014; }
.cm-table .cm-number { text-align: right; font-variant-numeric: tabular-nums; }
.cm-table .cm-number span, .cm-word { white-space: nowrap; }
div dl.cm-keys { display: grid; gap: 0.5rem; margin: 0; padding: 0;
    grid-template-columns: repeat(auto-fit, minmax(max(13rem, 21%), 1fr)); }
.cm-keys div { border: 1px solid #80808040; border-radius: 0.5rem; padding: 0.3rem 0.7rem; display: flex;
    flex-wrap: wrap; align-items: baseline; align-content: start; column-gap: 0.6rem;
    overflow-wrap: anywhere; }
.cm-keys dt { width: 100%; }
.cm-keys dt, .cm-keys dd { margin: 0; padding: 0; font-size: 0.85rem; font-weight: 400; opacity: 0.8; }
.cm-keys dd.cm-value { font-size: 1.3rem; font-weight: 600; line-height: 1.35; opacity: 1; }
.cm-verdict { padding: 0 0.5rem; border-radius: 1rem; font-size: 0.75rem; font-weight: 600; line-height: 1.6;
    white-space: nowrap; float: right; }
.cm-settled { background: #009E7326; color: light-dark(#00694C, #5CD6B0); }
.cm-range { background: #E69F002E; color: light-dark(#7D5400, #F2C261); }
div p.cm-headline { font-size: 1.12rem; line-height: 1.4; margin: 0; }
@media (prefers-color-scheme: dark) {
    .js-plotly-plot :is(.scatterlayer, .layers) { filter: brightness(1.4); }
}
</style>"""


def table_html(table: Table) -> str:
    shown = columns(table)
    head = "".join(f'<th scope="col"{_class(column)}>{escape(column.heading)}</th>' for column in shown)
    rows = zip(*([_cell(column, text) for text in column.cells] for column in shown), strict=True)
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in rows)
    return (
        f'<div class="cm-table" tabindex="0" role="region" aria-label="{escape(one_line(table.title))}">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def key_figures_html(figures: KeyFigures) -> str:
    cards = "".join(
        f"<div><dt>{_badge(item)}{escape(one_line(item.label))}</dt>"
        f'<dd class="cm-value">{escape(key_value(item))}</dd><dd>{escape(one_line(item.interval))}</dd></div>'
        for item in figures.items
    )
    return f'<dl class="cm-keys">{cards}</dl>'


def headline_html(paragraph: Paragraph) -> str:
    lead = paragraph.lead and f"<b>{escape(one_line(paragraph.lead))}</b> "
    return f'<p class="cm-headline">{lead}{escape(one_line(paragraph.text))}</p>'


def _badge(item: KeyFigure) -> str:
    return item.verdict and f'<span class="cm-verdict cm-{item.verdict}">{verdict_text(item)}</span>'


def _class(column: Column) -> str:
    return ' class="cm-number"' if column.numeric else ""


def _cell(column: Column, text: str) -> str:
    if not column.numeric:
        # A short hyphenated word, such as log-normal, stays whole.
        whole = ' class="cm-word"' if "-" in text and len(text) < 15 else ""
        return f"<td{whole}>{escape(text)}</td>"
    # An interval may move to a second line, but only as a whole.
    return f"<td{_class(column)}><span>{escape(text).replace(' (', '</span> <span>(', 1)}</span></td>"
