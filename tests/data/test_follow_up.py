"""Whole units, late entry, weights and a horizon, on cases solved on paper."""

import numpy as np
import pandas as pd
import pytest

from curemodel.data.mapping.amending import amended
from curemodel.data.summaries.baseline import baseline_table
from curemodel.errors import DataError
from curemodel.values.problems import Question
from tests.data.samples import FROM_DATES, MAPPING, as_csv, changed, clean, cohort_of, dated, expected, notes


def few(time, status=None, **columns):
    return pd.DataFrame({"time": time, "status": status or [1] * len(time), **columns})


def bare(frame, **options):
    return cohort_of(
        frame, covariates=[], dependent=None, administrative=None, otherwise="dependent", **options
    )


def remedied(data, cohort, code):
    (concern,) = (concern for concern in cohort.concerns if concern.code == code)
    options = amended(cohort.mapping.to_dict(), concern.changes)
    return cohort_of(data, **dict.fromkeys(MAPPING) | options)


@pytest.mark.parametrize(
    ("times", "options", "lower"),
    [
        ([0, 1, 7], {"time_step": 1}, [0, 1, 7]),
        ([0, 1, 7], {"time_step": 1, "time_rounding": "up"}, [0, 0, 6]),
        ([0.5, 1.5, 7.99], {"time_step": 1}, [0, 1, 7]),
        ([0.5, 1.5, 7.01], {"time_step": 1, "time_rounding": "up"}, [0, 1, 7]),
        ([0.3, 0.7, 0.6], {"time_step": 0.1}, [0.3, 0.7, 0.6]),
        ([0.08, 0.17, 0.33], {"time_step": 1 / 12}, [1 / 12, 2 / 12, 4 / 12]),
    ],
)
def test_a_time_stands_for_its_interval(times, options, lower):
    cohort = bare(few(times), **options)
    np.testing.assert_allclose(cohort.earliest, lower)
    np.testing.assert_allclose(cohort.time - cohort.earliest, options["time_step"])
    assert ("is not a multiple" in notes(cohort)) == (times[0] == 0.5)


def test_excluded_zeros_say_how_many_were_events():
    cohort = bare(few([0, 0, 0, 5], [1, 1, 2, 1], n=[1, 4, 1, 1]), weight="n")
    assert cohort.cautions[0].startswith("3 rows excluded: time of zero. 5 patients among them had the event")
    flags = few([0, 0, 5], [0, 0, 1])
    options = dict.fromkeys(["status", "event", "dependent", "administrative"]) | {"covariates": []}
    cohort = cohort_of(flags, **options, event_column="status", otherwise="administrative")
    assert "None of them had the event" in cohort.cautions[0]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("rounded", "rounding"), [(np.floor, "down"), (np.ceil, "up")])
def test_coarse_times_are_noticed_and_the_remedy_brackets_the_true_ones(seed, rounded, rounding):
    generator = np.random.default_rng(seed)
    exact, step = generator.exponential(24, 400), generator.choice([6, 12])
    assert not bare(few(exact)).concerns
    fine = bare(few(rounded(exact)))
    assert [x.code for x in fine.concerns] == ["whole_units"] and fine.concerns[0].note not in fine.cautions
    frame = few(step * rounded(exact / step))
    coarse = bare(frame)
    assert coarse.concerns[0].note in coarse.cautions
    mended = remedied(frame, coarse, "coarse_times")
    assert mended.mapping.time_rounding == rounding and mended.cautions == bare(few(exact)).cautions
    assert ((mended.earliest <= exact) & (exact <= mended.time)).all()


def test_entry_as_a_duration_or_a_date():
    frame = dated().assign(waited=np.arange(90) % 3 * 1.0)
    frame = frame.assign(joined=frame["dx"] + pd.to_timedelta(frame["waited"], unit="D"))
    by_length = cohort_of(frame, entry="waited")
    assert by_length.entry.tolist() == frame["waited"].tolist()
    for entry in ("joined", "waited"):
        assert cohort_of(as_csv(frame), **FROM_DATES, entry=entry).fingerprint == by_length.fingerprint
    in_years = cohort_of(frame, **FROM_DATES, entry="joined", time_unit="years")
    np.testing.assert_allclose(in_years.entry, frame["waited"] / 365.25)
    with pytest.raises(DataError, match="holds dates"):
        cohort_of(frame, entry="joined")


def test_entry_at_zero_and_counts_of_one_change_nothing():
    cohort = cohort_of(clean().assign(entered=0, n=1), entry="entered", weight="n")
    assert cohort.fingerprint == expected().fingerprint


@pytest.mark.parametrize(
    ("value", "option", "message"),
    [
        (clean()["time"][2], "entry", "at or after the end of follow-up in row 4"),
        (-1, "entry", "negative in row 4"),
        (-1, "weight", "negative or infinite in row 4"),
        ("NA", "weight", "missing in row 4"),
    ],
)
def test_impossible_entries_and_weights_name_their_rows(value, option, message):
    text = as_csv(changed("x", 4, value, clean().assign(x=2)))
    with pytest.raises(Question, match=message) as asked:
        cohort_of(text, **{option: "x"})
    name, answer, _ = asked.value.answers[0]
    assert 4 not in cohort_of(text, **{option: "x", name: answer}).rows


def test_counts_are_repeated_rows():
    frame = clean().assign(n=np.random.default_rng(1).integers(0, 5, 90))
    counted, repeated = cohort_of(frame, weight="n"), expected(frame.loc[frame.index.repeat(frame["n"])])
    pd.testing.assert_frame_equal(baseline_table(counted), baseline_table(repeated))
    assert counted.cautions == (f"{(frame['n'] == 0).sum()} rows excluded: weight of zero.",)


def test_fractional_counts_suggest_sampling_weights():
    frame = few([1, 2, 3], [1, 1, 2], w=[0.5, 0.5, 3.0])
    cohort = remedied(frame, bare(frame, weight="w"), "fractional_counts")
    assert cohort.observed.sampling and not cohort.cautions
    assert baseline_table(cohort).iloc[0].tolist()[1:] == ["3 (100.0%)", "2 (25.0%)", "1 (75.0%)"]


def test_a_horizon_keeps_everyone():
    frame = few([2, 10, 11, 30], [1, 1, 1, 2])
    exact = bare(frame, censor_at=10)
    assert (exact.time.tolist(), exact.outcome.tolist()) == ([2, 10, 10, 10], [1, 1, 0, 0])
    assert "2 patients, of whom 1 had the event later" in notes(exact)
    whole = bare(frame, censor_at=11.5, time_step=1)
    assert (whole.earliest.tolist(), whole.time.tolist()) == ([2, 10, 11, 11], [3, 11, 11, 11])
    assert whole.outcome.tolist() == [1, 1, 0, 0] and "moved to 11" in whole.cautions[0]
    late = bare(frame.assign(entered=[0, 0, 10, 5]), censor_at=10, entry="entered")
    assert late.cautions == ("1 row excluded: entry at or after the horizon.",)


def test_a_subset_on_follow_up_is_offered_a_horizon():
    cut_off = cohort_of(clean(), subset=[{"column": "TIME", "maximum": 1000}])
    mended = remedied(clean(), cut_off, "subset_on_follow_up")
    assert len(cut_off) < len(mended) == 90 and mended.time.max() == 1000
    by_outcome = cohort_of(clean(), subset=[{"column": "status", "values": [1, 2]}])
    assert "censor there instead" in by_outcome.cautions[0]
    assert not cohort_of(clean(), subset=[{"column": "age", "maximum": 70}]).concerns
