"""What a clinician reads first: the answer, the group difference and one picture, and then what they mean."""

from curemodel.analysis.analysis import Analysis
from curemodel.report.adjusted.groups import happened_blocks
from curemodel.report.adjusted.sensitivity import curve_blocks
from curemodel.report.answer.key_figures import key_figures
from curemodel.report.blocks import Block, Paragraph
from curemodel.wording.answer import meanings
from curemodel.wording.cautions import advice_for
from curemodel.wording.dependence import assumption_text
from curemodel.wording.groups import about_deaths
from curemodel.wording.phrases import sentences


def first_page(analysis: Analysis) -> list[Block]:
    return [
        *answer_blocks(analysis),
        *advice_for(analysis),
        *figure_blocks(analysis),
        *curve_blocks(analysis),
        *meaning_blocks(analysis),
    ]


def answer_blocks(analysis: Analysis) -> list[Block]:
    answer = analysis.answer
    blocks: list[Block] = [Paragraph(answer.text, headline=True)]
    if answer.groups:
        blocks.append(Paragraph(sentences(about_deaths(analysis), answer.groups.text), "Groups."))
    if assumption := assumption_text(analysis):
        blocks.append(Paragraph(assumption, "Dependence."))
    return blocks


def figure_blocks(analysis: Analysis) -> list[Block]:
    return [key_figures(analysis), *happened_blocks(analysis)]


def meaning_blocks(analysis: Analysis) -> list[Block]:
    return [Paragraph(text, lead) for lead, text in meanings(analysis).items() if text]
