"""The sentence on the groups: who did better, by how much, and on what condition."""

from curemodel.data.cohort import Cohort
from curemodel.results.records import Assumed, Contrast, Finding, Groups, OutcomeRatio, TippingPoint
from curemodel.values.problems import joined
from curemodel.wording.findings import shares
from curemodel.wording.numbers import INTEGER, RATIO, fixed
from curemodel.wording.phrases import (
    Said,
    capital,
    died_first,
    duration,
    event_free,
    event_is_death,
    group_name,
    had_event,
    hazard_ratio,
    leaving,
    p_equals,
    sentences,
    those_lost,
    value_text,
)

_MOST_NAMED = 2


def name_of(assumed: Assumed, group: str) -> str:
    return group_name(assumed.sensitivity.group, assumed.sensitivity.groups, group)


def when(assumed: Assumed) -> str:
    return duration(assumed.cohort, assumed.horizon)


def groups_said(groups: Groups) -> Said:
    assumed, contrast = groups.assumed, groups.assumed.contrast
    if contrast is None:
        return Said(f"The groups of {groups.covariate} cannot be compared:", _objection(assumed))
    words = _Words(groups, contrast)
    if contrast.leads:
        said = words.lead_at_horizon()
    elif contrast.overall == "clear":
        said = words.lead_overall()
    elif contrast.at_horizon in ("unconfirmed", "disputed"):
        said = words.lead_unconfirmed()
    elif contrast.at_horizon == "lost":
        said = words.lead_at_some_taus()
    else:
        said = words.no_lead()
    return Said(said.lead, sentences(said.rest, words.outcomes(), *_limits(assumed, contrast)))


def hazard_ratio_text(cohort: Cohort, ratio: Finding, adjusted: bool = False) -> str:
    """With two decimals, unless a limit would then pass for 1 or for 0."""
    numbers = [ratio.estimate or 0.0, ratio.lower or 0.0, ratio.upper or 0.0]
    write = RATIO if any(x < 0.1 or x > 100 for x in numbers) else fixed(2)
    if any(round(limit, 2) == 1 for limit in numbers[1:]):
        write = fixed(3)
    name = f"adjusted {hazard_ratio(cohort)}" if adjusted else hazard_ratio(cohort)
    return f"{name} {write(numbers[0])}, {write.span(*numbers[1:])}"


class _Words:
    def __init__(self, groups: Groups, contrast: Contrast) -> None:
        self.groups, self.contrast, self.assumed = groups, contrast, groups.assumed
        self.cohort: Cohort = self.assumed.competing or self.assumed.cohort
        self.when = when(self.assumed)
        self.better, self.worse = self._pair(contrast.better, contrast.worse)
        first, second = (shares(groups.event_free[x]).estimate for x in (contrast.better, contrast.worse))
        self.shares = f"{first} against {second}"
        if self.assumed.competing:
            self.state = "alive" if event_is_death(self.cohort) else "alive and free"
        else:
            self.state = "net survival" if self.cohort.relative else event_free(self.cohort)

    def _pair(self, first: str, second: str) -> tuple[str, str]:
        """The covariate is named once, unless its groups are numbers."""
        short = second[:1].isalpha()
        return name_of(self.assumed, first), second if short else name_of(self.assumed, second)

    def _opening(self, text: str) -> str:
        """A group's name keeps its own capitals."""
        set_aside = self.assumed.cohort.deaths_compete and not self.cohort.relative
        return f"If nobody {died_first(self.cohort)}, {text}" if set_aside else text

    def _ratio(self, say_adjusted: bool = False) -> str:
        ratio, adjusted = self.contrast.ratio, say_adjusted and bool(self.groups.adjusted_for)
        return f" ({hazard_ratio_text(self.cohort, ratio, adjusted)})" if ratio else ""

    def _adjusted(self) -> str:
        others = self.groups.adjusted_for
        if not others:
            return ""
        if self.assumed.overlap:  # The sentence on whom it is for needs the room.
            return ", adjusted"
        return (
            f", adjusted for {joined(others) if len(others) <= _MOST_NAMED else f'{len(others)} covariates'}"
        )

    def _and_overall(self) -> str:
        """After a lead at the horizon."""
        overall, ratio = self.contrast.overall, self._ratio()
        if overall in ("clear", "weak") or not ratio:
            return f"{ratio}{self._adjusted()}."
        if overall == "reversed":
            return f"{self._adjusted()}. Over all follow-up it is behind{ratio}."
        if overall == "adjusted_away":
            return f"{self._adjusted()}. Over all follow-up that is less sure{ratio}."
        return f"{self._adjusted()}. Over all follow-up the difference is not clear{ratio}."

    def lead_at_horizon(self) -> Said:
        assumed, agrees = self.assumed, self.contrast.overall in ("clear", "weak")
        if not assumed.matters:
            at = "" if assumed.competing else f" at {self.when}"
            if agrees:
                lead = f"{self.better} did better than {self.worse}:"
                return Said(lead, f"{self.shares} {self.state}{at}{self._and_overall()}")
            lead = f"{self.better} is ahead of {self.worse} at {self.when}:"
            return Said(lead, f"{self.shares} {self.state}{self._and_overall()}")
        lead, lower, upper = (
            _points(getattr(self._point.difference, x)) for x in ("estimate", "lower", "upper")
        )
        points = "1 point" if lead == "1" else f"{lead} points"
        holds = "even if" if self.contrast.at_horizon == "firm" else "unless"
        return Said(
            self._opening(f"{self.better} is ahead of {self.worse} by {points}"),
            f"({lower} to {upper}), {holds} {leaving(self.cohort)} works differently in the two groups: "
            f"{self.shares} {self.state} at {self.when}{self._and_overall()}",
        )

    @property
    def _point(self) -> TippingPoint:
        return self.assumed.tipping[0]

    def lead_overall(self) -> Said:
        lead = self._opening(f"{self.better} did better than {self.worse} over all follow-up")
        ratio = self._ratio(say_adjusted=True).lstrip()
        if self.assumed.matters:
            condition = f", if {those_lost(self.cohort)} were like the rest."
            gap = f"At {self.when} {self._gap()}."
            if self.contrast.at_horizon == "lost":
                gap = f"At {self.when} the gap depends on that: {self.shares} {self.state}."
            return _joined(lead, ratio, f"{condition} {gap}")
        if self.contrast.at_horizon != "not_followed" and self._ahead:
            return _joined(lead, ratio, f", though not clearly at {self.when}: {self.shares} {self.state}.")
        return _joined(lead, ratio, f". At {self.when} {self._gap()}.")

    @property
    def _ahead(self) -> bool:
        first, second = (
            self.groups.event_free[x].estimate for x in (self.contrast.better, self.contrast.worse)
        )
        return (first or 0.0) > (second or 0.0)

    def _gap(self) -> str:
        """At the horizon, for a pair that the whole follow-up chose."""
        if self.contrast.at_horizon == "not_followed":
            return "too few were still followed to compare them"
        return f"{'the gap is not clear' if self._ahead else 'it is not ahead'}: {self.shares} {self.state}"

    def lead_unconfirmed(self) -> Said:
        figures = f"{self.shares} {self.state}"
        if self.contrast.at_horizon == "disputed":  # Its figures would be quoted all the same.
            lead = f"it is not clear whether {self.better} is ahead of {self.worse} at {self.when}:"
            return Said(capital(self._opening(lead)), "two ways of adjusting disagree.")
        return Said(
            self._opening(f"{self.better} may be ahead of {self.worse} at {self.when}:"),
            f"{figures}{self._ratio()}{self._adjusted()}. A second way of adjusting does not confirm it.",
        )

    def lead_at_some_taus(self) -> Said:
        overall = ""
        if self.contrast.ratio and self.contrast.overall != "weak":
            verdict = "behind" if self.contrast.overall == "reversed" else "not clear"
            overall = f". Over all follow-up it is {verdict}"
        return Said(
            self._opening(f"{self.better} may be ahead of {self.worse} at {self.when}:"),
            f"{self.shares} {self.state}{self._adjusted()}{overall}{self._ratio()}. "
            f"The lead is lost if {those_lost(self.cohort)} were {lost_when(self.assumed, self._point)}.",
        )

    def no_lead(self) -> Said:
        contrast, many = self.contrast, len(self.assumed.tipping) > 1
        if contrast.overall == "weak":
            lead = self._opening(f"{self.better} may have done better than {self.worse} over all follow-up")
            return _joined(lead, self._ratio(True).lstrip(), f". At {self.when} {self._gap()}.")
        if many:
            estimates = sorted(self.groups.event_free.values(), key=lambda finding: finding.estimate or 0.0)
            known = [shares(finding).estimate for finding in estimates if finding.estimate is not None]
            lead = self._opening(f"the groups of {self.groups.covariate} show no clear difference:")
            lead, figures = capital(lead), f"from {known[0]} to {known[-1]}"
        else:
            lead = self._opening(f"{self.better} and {self.worse} show no clear difference:")
            figures = self.shares
        at = "" if self.assumed.competing else f" at {self.when}"
        ratio = "" if many or contrast.overall != "unclear" else self._ratio()
        return Said(
            lead, sentences(f"{figures} {self.state}{at}{ratio}{self._adjusted()}.", self._usual_test())
        )

    def _usual_test(self) -> str:
        """Where it finds a difference that is not claimed."""
        contrast = self.contrast
        if contrast.overall == "adjusted_away":
            pair = f"{self.better} against {self.worse}"
            return f"The usual comparison of {pair}{self._ratio()} does not survive a fuller adjustment."
        if contrast.log_rank_p is None:
            return ""
        test = f"log-rank {p_equals(contrast.log_rank_p)}"
        if self.groups.adjusted_for:
            return f"Their unadjusted curves do differ ({test})."
        if len(self.assumed.tipping) > 1:
            return f"Some may differ ({test}), but no pair is clear."
        return f"The usual test hints at one ({test})."

    def outcomes(self) -> str:
        """Which of the two outcomes makes the difference."""
        if not (self.assumed.competing and self.cohort.deaths_compete):
            return ""
        differing = {each.outcome: each for each in self.contrast.outcomes}
        if not self.contrast.finds:
            return sentences(*map(self._alone, ("But", "And"), differing.values()))
        said = [self._compared(each, each.higher != self.contrast.better) for each in differing.values()]
        if not said:
            return "Neither outcome alone differed clearly."
        if len(said) == 2:
            alike = len({each.higher for each in differing.values()}) == 1
            return capital(f"{said[0]}, {'and' if alike else 'but'} {said[1]}.")
        other = "other deaths" if event_is_death(self.cohort) else "dying first"
        if "dependent" in differing:
            other = self.cohort.names.in_text.event if self.cohort.names.event_is_named else "events"
        return capital(f"{said[0]}; {other} did not differ clearly.")

    def _compared(self, each: OutcomeRatio, lower: bool) -> str:
        """Of the group in which the outcome is `lower`, or else of the other."""
        if each.more_had_it:
            had = had_event(self.cohort) if each.outcome == "event" else died_first(self.cohort)
            if had == "died first":  # After "fewer" that would be read as "sooner".
                names = self.cohort.names
                had = f"died without {names.in_text.event}" if names.event_is_named else "died event-free"
            return f"{'fewer' if lower else 'more'} {had}"
        name = self.cohort.names.in_text.of(each.outcome)
        return f"the rate of {name} was {'lower' if lower else 'higher'}"

    def _alone(self, link: str, each: OutcomeRatio) -> str:
        higher, lower = self._pair(each.higher, each.lower)
        ratio = f" ({hazard_ratio_text(self.cohort, each.ratio)})" if each.ratio else ""
        return f"{link} {self._compared(each, lower=False)} in {higher} than in {lower}{ratio}."


def _joined(lead: str, bracket: str, ending: str) -> Said:
    """`ending` starts with punctuation, which stays with the lead if there is no bracket between them."""
    return Said(lead, bracket + ending) if bracket else Said(lead + ending[0], ending[1:].lstrip())


def _points(share: object) -> str:
    """A limit that is above zero is never written as zero."""
    points = 100 * float(share)  # type: ignore[arg-type]
    return fixed(1 if points >= 0.05 else 2)(points) if 0 < points < 0.5 else INTEGER(points)


def lost_when(assumed: Assumed, point: TippingPoint) -> str:
    """What those who were lost must have been like, for a lead to go within the assumed range."""
    (low, high), (below, above) = assumed.tau_range, point.lost
    sicker, healthier = above is not None and above <= high, below is not None and below >= low
    if sicker == healthier:
        return "unlike the rest"
    return f"{'sicker' if sicker else 'healthier'} than the rest"


def _objection(assumed: Assumed) -> str:
    objection = assumed.objection
    if objection is None:
        return f"too few that overlap are followed at {when(assumed)}."
    if objection.code == "immortal_time" and not objection.group:
        return "it was not known at the start."
    if objection.code == "immortal_time":
        return f"to be in the group {name_of(assumed, objection.group)}, a patient had to last long enough."
    if objection.code == "events_stop":
        where = f" in {name_of(assumed, objection.group)}" if objection.group else ""
        return f"events seem not to be recorded{where} after {duration(assumed.cohort, objection.start)}."
    if objection.code == "too_few_clusters":
        return f"{name_of(assumed, objection.group)} has too few clusters to tell its effect from theirs."
    if objection.code == "schedules_differ":
        return (
            f"{name_of(assumed, objection.group)} was seen less often, which could explain all of its lead."
        )
    if objection.code == "late_starter":
        start = duration(assumed.cohort, objection.start)
        return (
            f"{name_of(assumed, objection.group)} is followed only from {start}, when another curve has "
            "already fallen. Compare the hazard ratios instead."
        )
    if objection.code == "no_overlap":
        names = joined(list(objection.covariates))
        return f"they hardly overlap in {names}, so no adjustment can set like against like."
    if objection.code == "adjustment_misses":
        return (
            f"the adjustment for {objection.covariates[0]} misses the observed outcomes by "
            f"{100 * objection.gap:.0f} points, which could pass for a difference."
        )
    return f"too few of them are followed at {when(assumed)}."


def overlap_text(assumed: Assumed, briefly: bool = False) -> str:
    """Who the patients are whose groups were compared, where those overlap only in part."""
    patients = f"patients who could be in {'either' if len(assumed.sensitivity.groups) == 2 else 'any'} group"
    trait, between = (assumed.overlap.trait, assumed.overlap.between) if assumed.overlap else (None, None)
    if trait is None:
        return patients if briefly else f"{patients}, who are much like the whole cohort"
    if between is None:
        return f"{patients}, who more often have {trait.name} {trait.level}"
    ends = dict.fromkeys(
        value_text(float(f"{end:.3g}") if abs(end) < 1000 else round(end)) for end in between
    )
    return f"{patients}, mostly with {trait.name} {' to '.join(ends)}"


def _limits(assumed: Assumed, contrast: Contrast) -> list[str]:
    said, by = [], assumed.sensitivity.group
    if by and assumed.cohort.steps[by].by_landmark:
        said.append("The groups are as they stood at the landmark.")
    if (contrast.finds or contrast.outcomes) and not assumed.randomised:
        said.append("Cause unproven.")
    if assumed.overlap:
        said.append(f"This is for {overlap_text(assumed, briefly=True)}.")
    if assumed.apart:
        names = joined([name_of(assumed, group) for group in assumed.apart], most=3)
        said.append(
            f"Left out, for too little overlap in {joined(sorted({*assumed.apart.values()}))}: {names}."
        )
    if assumed.patients_run_out:
        said.append("Some kinds of patient were no longer followed by then, so this is rough.")
    return said
