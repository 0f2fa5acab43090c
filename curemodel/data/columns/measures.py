"""A column of numbers, brought to one unit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from curemodel.data.ledger import Ledger, Mask
from curemodel.data.mapping.mapping import TIME_COLUMNS
from curemodel.data.observations import Floats
from curemodel.errors import DataError
from curemodel.message import Message
from curemodel.values.cells import key, label
from curemodel.values.numbers import Numbers, read_numbers
from curemodel.values.problems import Question, counted, joined, listed, quoted
from curemodel.values.units import DAYS_IN, UNITS, kin, units_in
from curemodel.values.words import AGE


class Measure(NamedTuple):
    values: Floats
    unit: str | None


def read_measure(
    ledger: Ledger,
    name: str,
    found: Numbers | None = None,
    other_ways: Sequence[tuple] = (),
    unit: str | None = None,
) -> Measure:
    """A value per row, NaN where there is none. Stray words are reported, or asked about.

    `unit` is that of the bare numbers, and the one to which the others are converted.
    """
    found = found or read_numbers(ledger.column(name), ledger.missing(name))
    ledger.strays(name, found.rows(found.is_word), "a number", other_ways)
    origin = ledger.provenance
    decimal = ledger.mapping.decimal or (origin.reading.decimal if origin else None)
    values = found.values(name, decimal, origin.decimal if origin else None)
    ledger.say(*found.remarks(name, values))
    for place, written in found.top_coded.items():
        if (rows := (found.codes == place) & ledger.kept).any():
            ledger.caution(
                "top_coded",
                f"In {quoted(name)}, {quoted(written)} was taken as {label(values[rows][0])} "
                f"({counted(int(rows.sum()), 'row')}); the true values may be higher.",
            )
    _note_limits(ledger, name, found, values)
    unit = unit or ledger.mapping.given("unit_of", name)
    return _in_one_unit(ledger, name, found, Measure(values, unit)) if found.units else Measure(values, unit)


def _note_limits(ledger: Ledger, name: str, found: Numbers, values: Floats) -> None:
    """Leaving out the values beyond a laboratory's limits would leave out the extremes."""
    rows = {place: (found.codes == place) & ledger.kept for place in found.signs}
    taken = [
        f"{quoted(found.written[place])} as {label(values[own][0])} ({counted(int(own.sum()), 'row')})"
        for place, own in rows.items()
        if own.any()
    ]
    if taken and ledger.is_among(name, ["covariates", "impute_from"]):
        said = f"In {quoted(name)}, values beyond a limit were taken at that limit: {joined(sorted(taken))}."
        if ledger.mapping.given("cut", name):
            said = f"In {quoted(name)}, values beyond a limit went to the group on their side of it."
        ledger.caution("limits", said)
        ledger.did(said)


def beside_cuts(ledger: Ledger, name: str, found: Numbers, values: Floats, cuts: Sequence[float]) -> Floats:
    """The values with each limit moved to its own side, and a caution where a cut lies on that side too."""
    values = found.beyond(values)
    for place, sign in found.signs.items():
        if (rows := (found.codes == place) & ledger.kept).any():
            value = values[rows][0]
            if open_cuts := [cut for cut in cuts if (cut <= value if sign in "<≤" else cut > value)]:
                ledger.caution(
                    "limit_across_cut",
                    f"In {quoted(name)}, {quoted(found.written[place])} ({counted(int(rows.sum()), 'row')}) "
                    f"could lie on either side of {label(open_cuts[0])}, and was taken as "
                    f"{'above' if sign in '<≤' else 'below'} it. Divide the patients at another value.",
                )
    return values


def _in_one_unit(ledger: Ledger, name: str, found: Numbers, given: Measure) -> Measure:
    examples = {unit: found.written[place] for place, unit in reversed(found.units.items())}
    sizes = kin(next(iter(examples)))
    if not examples.keys() <= sizes.keys():
        raise DataError(
            f"{quoted(name)} mixes units, as in {listed(examples.values())}. Convert it to one unit."
        )
    size = np.full(len(found.written) + 1, np.nan)
    size[list(found.units)] = [sizes[unit] for unit in found.units.values()]
    size = size[found.codes]
    bare = np.isnan(size) & ~np.isnan(given.values)
    if given.unit:
        unit = UNITS.get(key(given.unit), key(given.unit))
    elif bare.any():
        unit = _unit_of_bare(ledger, name, given.values, bare, examples)
    else:
        unit = min(examples, key=sizes.__getitem__)
    if unit not in sizes:
        raise DataError(
            f"{quoted(name)} holds {listed(examples.values())}, which cannot be given in {quoted(unit)}. "
            f"Choose among {listed(sizes)} as its unit."
        )
    values = np.where(np.isnan(size) | (size == sizes[unit]), given.values, given.values * size / sizes[unit])
    if others := np.flatnonzero(~np.isnan(size) & (size != sizes[unit])).tolist():
        written = found.written[found.codes[others[0]]]
        ledger.say(
            Message(
                "units_converted",
                "warning" if bare.any() else "info",
                f"In {quoted(name)}, other units were converted to {unit} in {counted(len(others), 'row')}: "
                f"{quoted(written)} became {values[others[0]]:.4g}.",
            )
        )
    else:
        ledger.note(
            "unit_in_cells", f"{quoted(name)} was read as a number of {unit}, as in {quoted(examples[unit])}."
        )
    return Measure(values, given.unit or unit)


def _unit_of_bare(ledger: Ledger, name: str, values: Floats, bare: Mask, examples: dict[str, str]) -> str:
    """People write a unit on just those cells that differ from the rest, so a few prove nothing."""
    written = next(iter(examples))
    sizes, dressed = kin(written), ~bare & ~np.isnan(values)
    in_header = units_in(name, ledger.provenance.units.get(name, "") if ledger.provenance else "") & set(
        sizes
    )
    if written == "%":
        certain = np.abs(values[bare]).max() > 1 or not values[bare].any()
    elif len(in_header) == 1:
        return in_header.pop()
    else:
        ages = written == "years" and AGE.search(key(name))
        certain = len(examples) == 1 and (len(sizes) == 1 or bool(ages) or dressed.sum() > bare.sum())
    if certain:
        return written
    timed = written in DAYS_IN and ledger.is_among(name, TIME_COLUMNS)
    raise Question(
        f"{quoted(name)} has a unit in {ledger.where(dressed, ledger.column(name))}, and none in "
        f"{counted(int(bare.sum()), 'other row')}. Say what the bare numbers are.",
        *(
            ("time_unit", unit, f"bare numbers: {unit}")
            if timed
            else ("unit_of", {name: unit}, f"bare numbers: {unit}")
            for unit in sizes
        ),
    )
