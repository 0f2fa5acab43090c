"""Colours and line styles, in colour and in greyscale."""

from dataclasses import dataclass

from curemodel.report.blocks import Dash, Figure, Series

# The first six are Okabe and Ito's colour-blind safe set. The rest also differ from them by a dash.
_COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"),
    *("#8C510A", "#7B5CD6", "#AA3377", "#999933", "#EE6677", "#2A8C8C"),
)
_GREYS = ("#000000", "#8C8C8C", "#505050", "#B4B4B4")
_DASHES: tuple[Dash, ...] = ("solid", "dash", "dot", "dashdot")
_SOLID_COLOURS = 6
NEUTRAL = "#787878"


@dataclass(frozen=True)
class Look:
    """How a series appears. Equal looks share a legend entry. `shape` numbers the form of its markers."""

    label: str
    colour: str
    dash: Dash
    markers: bool
    shape: int = 0


def colour_of(index: int | None) -> str:
    return NEUTRAL if index is None else _COLOURS[index % len(_COLOURS)]


class Looks:
    """The looks of one figure's series.

    In greyscale, line styles take over from colours. Where the figure already gives its line styles a
    meaning, as for model against data, they keep it and shades of grey take over instead.
    """

    def __init__(self, figure: Figure, grey: bool = False) -> None:
        self._series = [series for panel in figure.panels for series in panel.series]
        self._grey = grey
        self._colours = list(dict.fromkeys(series.colour for series in self._series))
        styles = {(each.colour, each.dash or "solid") for each in self._series if each.kind != "markers"}
        self._dashes_taken = len(styles) > len({colour for colour, _ in styles})

    def of(self, series: Series) -> Look:
        markers = series.kind == "markers"
        if not self._grey:
            dash = series.dash or _DASHES[(series.colour or 0) // _SOLID_COLOURS % len(_DASHES)]
            return Look(series.label, colour_of(series.colour), dash, markers)
        place = self._colours.index(series.colour)
        if self._dashes_taken:
            shade, dash = place, series.dash or "solid"
        else:
            shade, dash = place // len(_DASHES), _DASHES[place % len(_DASHES)]
        return Look(series.label, _GREYS[shade % len(_GREYS)], dash, markers, place)

    def legend(self) -> list[Look]:
        """The legend's entries, in order of appearance."""
        return list(dict.fromkeys(self.of(series) for series in self._series if series.label))
