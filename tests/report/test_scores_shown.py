import re

import pytest

from curemodel.analysis.carrying import carried_over
from curemodel.cli import main
from curemodel.report.render.text import plain_text
from curemodel.report.whole.document import document, terminal_sections
from curemodel.wording.patients import UNSCORED, accuracy_text
from tests.report.analyses import analysed, trial
from tests.report.test_scores import scored


def test_each_report_has_the_scores_once_or_says_that_there_are_none():
    for sections in (document(scored()).sections, terminal_sections(scored())):
        text = " ".join(plain_text(sections).split())
        assert [text.count(x) for x in ("In cross-validation", "Calibration slope", "cannot confirm")] == [
            1
        ] * 3
    assert UNSCORED in " ".join(plain_text(document(analysed("no checks")).sections).split())


def test_the_scores_follow_a_change_of_unit():
    carried = carried_over(scored(), trial(display_unit="years"))
    assert carried.checks["predictions"].horizon == pytest.approx(scored().horizon / 12)
    assert accuracy_text(carried) == accuracy_text(scored())


@pytest.mark.slow
def test_the_study_sees_through_useless_covariates(tmp_path, capsys):
    options = ["--scenario", "useless", "--workers", "1", "--folder", str(tmp_path)]
    assert main(["simulate", "--study", "scoring", *options]) == 0
    apparent, crossed = map(float, re.findall(r"([\d.]+) ±", capsys.readouterr().out)[:2])
    assert crossed <= 0.52 < apparent - 0.05
