from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from curemodel.data.cohort import Cohort
from curemodel.errors import ModelError
from curemodel.inference.observed.plateau import follow_up
from tests.report.samples import simulated
from tests.shared_data import shared_file


def cohort_of(time, outcome):
    return Cohort(np.asarray(time, float), np.asarray(outcome), pd.DataFrame(index=range(len(time))), "years")


def is_short(cohort):
    return [each.code for each in follow_up(cohort).diagnostics] == ["short_follow_up"]


def test_a_case_solved_on_paper():
    found = follow_up(cohort_of([1, 2, 3, 4, 4, 5, 6], [1, 1, 1, 1, 0, 2, 0]))
    flat = found.plateau
    assert (flat.level, flat.start, flat.length, flat.patients) == (pytest.approx(3 / 7), 4, 2, 2)
    # The interval (2, 4] holds two of the events.
    assert found.maller_zhou_p == pytest.approx((1 - 2 / 7) ** 7)
    assert (found.median, found.longest) == (5, 6)


def test_the_late_rate_is_events_over_person_time():
    late = follow_up(cohort_of([1, 1, 7] + [9] * 5, [1, 1, 1] + [0] * 5)).late
    assert (late.start, late.end, late.events, late.patients) == (6, 9, 1, 6)
    assert late.rate_ratio == pytest.approx((1 / 16) / (2 / 38))
    # With three events in all, P(at most one is late) = 0.1 at the limit.
    share = late.rate_ratio_bound * 16 / (38 + late.rate_ratio_bound * 16)
    assert (1 - share) ** 3 + 3 * share * (1 - share) ** 2 == pytest.approx(0.1)


def test_median_follow_up_matches_lifelines():
    from lifelines import KaplanMeierFitter

    cohort = simulated()
    theirs = KaplanMeierFitter().fit(cohort.time, cohort.outcome != 1).median_survival_time_
    assert follow_up(cohort).median == theirs


@pytest.mark.parametrize(("death", "median"), [(True, 184), (False, 87)])
def test_a_death_is_no_end_of_follow_up(death, median):
    table = pd.read_csv(shared_file("mgus2.csv"))
    outcomes = {"event": ["progression"], "dependent": ["death"], "administrative": ["alive"]}
    cohort = Cohort.from_frame(table, "time", "outcome", dependent_is_death=death, **outcomes)
    assert follow_up(cohort).median == median


def test_counts_equal_repeated_rows():
    cohort = simulated(end=3)
    counts = np.arange(len(cohort)) % 4 + 1
    repeated = follow_up(cohort_of(*np.repeat([cohort.time, cohort.outcome], counts, axis=1)))
    counted = follow_up(replace(cohort, weight=counts))
    for part in ("late", "plateau"):
        assert vars(getattr(counted, part)) == pytest.approx(vars(getattr(repeated, part)))
    assert (counted.median, counted.maller_zhou_p) == (repeated.median, repeated.maller_zhou_p)


def test_time_before_entry_is_no_follow_up():
    cohort = cohort_of([1, 1, 7] + [9] * 5, [1, 1, 1] + [0] * 5)
    shifted = follow_up(replace(cohort, time=cohort.time + 50, entry=np.full(8, 50)))
    assert (shifted.median, shifted.late.start) == (follow_up(cohort).median, 56)
    assert shifted.late.rate_ratio == pytest.approx(follow_up(cohort).late.rate_ratio)
    late = follow_up(replace(cohort, entry=[0, 0, 0, 0, 0, 0, 5, 8])).late
    assert late.rate_ratio == pytest.approx((1 / 14) / (2 / 27))


@pytest.mark.parametrize(
    ("time", "outcome"),
    [([1, 2, 3], [0, 2, 0]), ([1, 2, 3], [1, 0, 1]), ([2], [1]), ([2] * 9, [1] * 4 + [0] * 5)],
)
def test_without_a_plateau_there_is_a_warning(time, outcome):
    cohort = cohort_of(time, outcome)
    assert follow_up(cohort).plateau is None
    assert is_short(cohort)


@pytest.mark.parametrize("n", [80, 300, 3000])
def test_short_follow_up_is_caught_though_maller_zhou_often_passes_it(n):
    # Follow-up ends when a fifth of the uncured have yet to have the event.
    found = [follow_up(simulated(n, end=np.log(5), seed=seed)) for seed in range(100)]
    assert np.mean([bool(each.diagnostics) for each in found]) >= 0.93
    assert np.mean([each.maller_zhou_p < 0.05 for each in found]) > 0.4


@pytest.mark.parametrize(("n", "most"), [(80, 0.1), (300, 0.01), (3000, 0)])
def test_a_long_plateau_raises_no_alarm(n, most):
    assert np.mean([is_short(simulated(n, end=12, seed=seed)) for seed in range(100)]) <= most


def test_one_stray_time_does_not_turn_the_verdict():
    short, long = simulated(end=1.5), simulated(3000, end=12)
    assert is_short(cohort_of([*short.time, 999], [*short.outcome, 0]))
    assert not is_short(cohort_of([*long.time, 12.5], [*long.outcome, 1]))


def test_the_time_unit_changes_nothing():
    cohort = simulated(end=3)
    months = np.ceil(cohort.time * 12)
    first, second = (follow_up(cohort_of(time, cohort.outcome)) for time in (months, months / 12))
    assert first.maller_zhou_p == second.maller_zhou_p
    assert first.late.rate_ratio == pytest.approx(second.late.rate_ratio)


@pytest.mark.parametrize(
    ("name", "time", "status", "event", "short"),
    [
        ("hd", "time", "status", 1, False),
        ("colon", "surv_mm", "status", "Dead: cancer", False),
        ("bmt", "t2", "d2", 1, False),
        ("aidssi", "time", "status", 1, True),
        ("melanoma", "time", "status", 1, True),
        ("follic", "time", "status", 1, True),
        ("mgus2", "time", "outcome", "progression", True),
    ],
)
def test_shared_cohorts(name, time, status, event, short):
    table = pd.read_csv(shared_file(f"{name}.csv"))
    assert is_short(cohort_of(table[time], (table[status] == event).astype(int))) == short


def test_it_prints_its_main_numbers_and_takes_only_a_cohort():
    printed = repr(follow_up(cohort_of([1, 2, 3, 4], [1, 1, 0, 0])))
    assert "longest 4" in printed and "plateau: 0.500" in printed
    assert "plateau: none" in repr(follow_up(cohort_of([1, 2], [1, 1])))
    with pytest.raises(ModelError, match="needs a Cohort; found list"):
        follow_up([1, 2])
