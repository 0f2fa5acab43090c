"""Pictures as interactive plotly charts.

Charts are assembled as plain dictionaries, because plotly's own validation costs more than all the rest of a
redraw. The tests validate them instead. Text colours are left to the page's theme.
"""

import plotly.graph_objects as go

from curemodel.report.blocks import Figure, FlowDiagram, Forest, Picture
from curemodel.report.render.chart_curves import curves_chart
from curemodel.report.render.chart_flow import flow_chart
from curemodel.report.render.chart_forest import forest_chart
from curemodel.report.render.chart_map import map_chart


def plotly_figure(picture: Picture) -> go.Figure:
    """The chart, without the picture's title and caption."""
    if isinstance(picture, Figure):
        chart = curves_chart(picture)
    elif isinstance(picture, FlowDiagram):
        chart = flow_chart(picture)
    else:
        chart = forest_chart(picture) if isinstance(picture, Forest) else map_chart(picture)
    return go.Figure(chart, _validate=False)
