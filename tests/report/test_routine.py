"""Table 1, the usual endpoints, unadjusted ratios, subgroups and the flow diagram, as a reader gets them."""

import io

import docx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import curemodel as cm
from curemodel.data.flow import Exclusion, Flow
from curemodel.data.summaries.baseline import DIFFERENCE
from curemodel.errors import ModelError
from curemodel.report.blocks import FlowDiagram, Forest, Picture, Table, walk
from curemodel.report.observed.cohort import baseline_blocks, flow_blocks
from curemodel.report.observed.comparisons import hazard_ratio_blocks
from curemodel.report.observed.endpoints import endpoint_blocks
from curemodel.report.observed.subgroups import subgroup_blocks
from curemodel.report.render.flow import flow_texts
from curemodel.report.render.journal import Wishes, journal_image
from curemodel.report.render.plotly import plotly_figure
from curemodel.report.render.points import figure_tables
from curemodel.report.render.text import plain_text
from curemodel.report.whole.document import document, sections_of
from curemodel.report.whole.sections import USUAL_SECTIONS
from curemodel.results.comparison import Comparison
from tests.inference.observed.test_routine import followed, from_r, named, table
from tests.report.analyses import analysed, said, wording
from tests.report.render.pictures import svg_texts
from tests.report.render.readers import pages_of
from tests.report.samples import AWKWARD


def table_one(cohort, by="arm"):
    return baseline_blocks(cohort, by)[0].frame.set_index("Characteristic")


def test_table_one_by_hand():
    frame = pd.DataFrame({"arm": pd.Categorical(list("aaabbbb")), "x": [1.0, 2, 3, 2, 4, 6, 8]})
    frame["sex"] = pd.Categorical(list("ffmfmmm"))
    rows = table_one(cm.Cohort(np.arange(1, 8), [1] * 7, frame))
    assert list(rows) == ["All", "arm a", "arm b", DIFFERENCE]
    assert list(rows.loc["sex: f, n (%)"])[:3] == ["3 (42.9%)", "2 (66.7%)", "1 (25.0%)"]
    share = (2 / 3 - 1 / 4) / np.sqrt((2 / 9 + 3 / 16) / 2)
    assert_allclose(rows[DIFFERENCE], [np.nan, 3 / np.sqrt((1 + 20 / 3) / 2), share, share])


def test_table_one_counts_the_missing_and_gives_the_largest_difference_of_recorded_values():
    frame = table()
    frame.loc[::5, "age"], frame.loc[1::30, "arm"] = np.nan, None
    cohort = followed(frame, incomplete="impute")
    rows, ages = table_one(cohort), frame.groupby("arm")["age"]
    missing = [int(cell.split()[0]) for cell in rows.loc["age: missing, n (%)"].iloc[:4]]
    assert missing == [60, *(ages.size() - ages.count())]
    means, variances = ages.mean().to_numpy(), ages.var().to_numpy()
    largest = (np.subtract.outer(means, means) / np.sqrt(np.add.outer(variances, variances) / 2)).max()
    assert rows.loc["age, median (quartiles)", DIFFERENCE] == pytest.approx(largest)
    assert "the 10 who lack arm are in no group" in baseline_blocks(cohort, "arm")[0].caption


def test_table_one_from_counts_is_that_of_repeated_rows_and_a_weights_scale_is_nothing():
    frame = table()
    repeated = followed(frame.loc[frame.index.repeat(frame["count"])])
    pd.testing.assert_frame_equal(table_one(named("counts")), table_one(repeated))
    sampled = followed(frame.assign(w=7.0), weight="w", weight_kind="sampling")
    assert_allclose(table_one(sampled)[DIFFERENCE], table_one(named("plain"))[DIFFERENCE])


def test_groups_may_be_called_as_the_other_columns_are():
    frame = table()
    frame["arm"] = frame["arm"].map({"a": "Characteristic", "b": DIFFERENCE, "c": "All"})
    assert table_one(followed(frame)).shape[1] == 5


def test_the_endpoints_table_has_rs_numbers_in_the_right_rows():
    figure, shown = endpoint_blocks(Comparison(named("plain"), "arm", reference={"arm": "a"}))
    assert [panel.title for panel in figure.panels] == ["Alive and free of relapse", "Overall survival"]
    overall = shown.frame.iloc[3:]
    assert list(overall["Events"]) == list(table().groupby("arm")["died"].sum())
    assert list(overall["Median"]) == list(from_r("plain", "overall medians")[::3])
    for kind in ("unadjusted", "adjusted"):
        base, *ratios = overall[f"{kind.capitalize()} hazard ratio"]
        assert base == "Reference"
        assert_allclose(np.log(ratios), from_r("plain", f"overall {kind}")[:2], rtol=1e-5)  # two searches
    assert overall["Log-rank p"].iloc[0] == pytest.approx(np.exp(-from_r("plain", "overall log_rank")[0] / 2))
    other = endpoint_blocks(Comparison(named("plain"), "arm", reference={"arm": "b"}))[1].frame
    assert other["Adjusted hazard ratio"][3] == pytest.approx(1 / shown.frame["Adjusted hazard ratio"][4])


def test_only_death_is_called_death_and_what_is_left_out_is_said():
    text = wording(endpoint_blocks(Comparison(followed(dependent_is_death=False), "arm")))
    assert "Free of both outcomes" in text
    assert not any(word in text.lower() for word in ("death", "alive", "survival"))
    frame = table().assign(died=lambda x: x["died"] * x["relapse"].isna())
    assert "Overall survival is left out" in wording(endpoint_blocks(Comparison(followed(frame))))
    late = wording(endpoint_blocks(Comparison(named("entry"), "arm", since=3)))
    assert "may be too hopeful" in late and "medians are left out" in late and "Median" not in late
    assert "NR is not reached" in wording(endpoint_blocks(Comparison(followed(censor_at=10))))


@pytest.mark.parametrize("part", [endpoint_blocks, subgroup_blocks])
def test_groups_that_were_not_randomised_show_no_cause(part):
    for randomised in (False, True):
        text = wording(part(Comparison(named("plain"), "arm", randomised=randomised)))
        assert ("does not show a cause" in text) != randomised


def test_unadjusted_ratios_stand_beside_the_adjusted_in_every_outlet():
    forest = hazard_ratio_blocks(Comparison(named("plain")))[0]
    log_ratio, se = from_r("plain", "unadjusted site")
    text = "{:#.3g} ({:#.3g} to {:#.3g})".format(*np.exp(log_ratio + se * np.array([0, -1.959964, 1.959964])))
    notes = [note.text for note in plotly_figure(forest).layout.annotations]
    for shown in (notes, svg_texts(forest), plain_text([forest], 200)):
        assert text in shown and "Unadjusted" in shown
    assert text.encode() in journal_image(forest, Wishes(width=85), "svg")
    alone = hazard_ratio_blocks(Comparison(followed(covariates=["site"])))[0]
    assert "djusted" not in plain_text([alone]) and text in plain_text([alone])


def test_subgroups_have_only_the_tests_of_interaction_and_a_word_on_their_number():
    forest, verdict = subgroup_blocks(Comparison(named("counts"), "arm"))
    p_values = [from_r("counts", f"interaction {name}")[0] for name in ("age", "site")]
    assert_allclose(
        figure_tables(forest)[0].frame["Interaction p"].dropna(), p_values, rtol=1e-4
    )  # a far tail
    drawn = f"Interaction p: {p_values[1]:.3f}"
    assert drawn in svg_texts(forest) and drawn in [x.text for x in plotly_figure(forest).layout.annotations]
    assert "With 2 tests" in verdict.text and "10%" in verdict.text
    assert "does not clearly differ" in verdict.text
    sixfold = followed(table().assign(n=6), weight="n")
    assert "age and site: a lead to test" in subgroup_blocks(Comparison(sixfold, "arm"))[1].text
    overall = hazard_ratio_blocks(Comparison(named("counts")))[0].groups[0].rows[1:]
    assert [row.estimate for row in forest.groups[0].rows] == [row.estimate for row in overall]
    west = table().query("site == 'west' and arm != 'b'")
    counts = west["count"] @ west["relapse"].notna(), west["count"].sum()
    assert forest.groups[2].rows[3].label == "west: arm c ({} of {})".format(*counts)


def test_one_small_p_among_many_is_no_lead():
    frame, random = table(), np.random.default_rng(4)
    noise = {f"coin {n}": random.choice(["heads", "tails"], len(frame)) for n in range(12)}
    forest, verdict = subgroup_blocks(
        Comparison(followed(frame.assign(**noise), covariates=["arm", *noise]), "arm")
    )
    assert min(group.p_value for group in forest.groups[1:]) < 0.05
    assert "46%" in verdict.text and "does not clearly differ" in verdict.text


def test_subgroups_of_a_number_of_many_groups_and_of_few_events():
    assert subgroup_blocks(Comparison(followed(per={"age": 10}), "age"))[0].title.endswith("age per 10")
    many = followed(table().assign(site=[f"s{n}" for n in range(15)] * 20))
    assert "more than 4 groups" in wording(subgroup_blocks(Comparison(many, "site")))
    assert "over 12 levels: site" in wording(subgroup_blocks(Comparison(many, "arm")))
    assert not any(
        isinstance(x, Forest) for x in subgroup_blocks(Comparison(followed(table().head(14)), "arm"))
    )
    assert subgroup_blocks(Comparison(followed(covariates=["arm"]), "arm")) == []


def test_the_flow_diagram_accounts_for_every_row_and_keeps_text_as_text():
    frame = table()
    frame.loc[:4, "age"] = np.nan
    (diagram,) = flow_blocks(followed(frame, weight="count"))
    assert list(figure_tables(diagram)[0].frame["Rows"]) == [300, 5, 295]
    assert f"stand for {frame['count'][5:].sum()} patients" in diagram.caption
    notes = [note.text for note in plotly_figure(diagram).layout.annotations]
    for shown in (notes, svg_texts(diagram)):
        assert {"Rows in the data: 300", "Excluded: 5", "Analysed: 295"} <= set(shown)
    awkward = FlowDiagram("Flow", Flow(99, tuple(Exclusion(text, 1) for text in AWKWARD)))
    assert {f"• {text} (n = 1)" for text in AWKWARD} <= set(svg_texts(awkward))
    assert "<b>" not in plotly_figure(awkward).to_json().replace("\\u003c", "<").replace("\\u003e", ">")


def titles(whole, kind):
    return [x.title for x in walk(whole.sections) if isinstance(x, kind)]


def test_each_tick_adds_its_own_part_and_the_usual_report_keeps_the_workbooks_numbers():
    analysis = analysed("whole")
    whole, usual = document(analysis), document(analysis, sections=USUAL_SECTIONS)
    codes = [code for code in sections_of(analysis) if code != "checks"]
    parts = [titles(document(analysis, sections=(code,)), Table | Picture) for code in codes]
    assert all(parts)
    assert sorted(title for part in parts for title in part) == sorted(titles(whole, Table | Picture))
    assert titles(usual, Table) == titles(whole, Table)
    *_, last = fewer = titles(usual, Picture)
    assert fewer == titles(whole, Picture)[: len(fewer)] and last != titles(whole, Picture)[-1]
    assert "tests of interaction" in wording(whole.sections[-1:])
    assert "tests of interaction" not in wording(document(analysis, sections=("methods",)).sections)
    assert not {"subgroups", "endpoints"} <= set(sections_of(analysed("no covariates")))


def test_a_report_of_few_sections_has_the_answer_and_says_that_it_lacks_the_checks(tmp_path):
    analysis = analysed("no checks")
    cm.write_pdf(analysis, tmp_path / "a.pdf", sections=[])
    (page,) = pages_of((tmp_path / "a.pdf").read_bytes())
    assert said(analysis) in page and "The checks are left out" in page
    cm.write_word(analysis, tmp_path / "a.docx", sections=["cohort", "checks"])
    text = " ".join(x.text for x in docx.Document(io.BytesIO((tmp_path / "a.docx").read_bytes())).paragraphs)
    assert "Baseline characteristics by Arm" in text and "Cohort flow" in text
    assert "Kaplan–Meier curve," not in text and "left out of this report" not in text
    with pytest.raises(ModelError, match="no section called “Curve”"):
        cm.write_pdf(analysis, tmp_path / "b.pdf", sections=["Curve"])


def test_the_flow_diagram_does_not_call_joined_rows_excluded():
    flow = Flow(200, (Exclusion("joined", 100, joined=True), Exclusion("time of zero", 3)))
    assert flow_texts(FlowDiagram("", flow, "")) == [
        ["Rows in the data: 200", "Joined by patient: 100"],
        ["Excluded: 3", "• time of zero (n = 3)"],
        ["Analysed: 97"],
    ]
