"""Which covariates matter, on which parameters."""

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import Check
from curemodel.estimation.fitting import Fit
from curemodel.inference.testing.comparison import Contributions, covariate_contributions
from curemodel.report.blocks import Block, Paragraph
from curemodel.report.wording import (
    Columns,
    about_choosing,
    parameter_name,
    sentence,
)
from curemodel.wording.numbers import INTEGER, P_VALUE, fixed

_ONE_DECIMAL = fixed(1)


def _explain(analysis: Analysis, contributions: Contributions) -> list[Block]:
    table, columns = contributions.table, Columns()
    columns.add("Parameter", map(parameter_name, table["parameter"]))
    columns.add("Covariate dropped", table["covariate"])
    columns.add("Coefficients", table["df"], INTEGER)
    columns.add("ΔAIC", table["delta_aic"], _ONE_DECIMAL)
    columns.add("Statistic", table["statistic"], fixed(2))
    columns.add("p-value", table["p_value"], P_VALUE)
    if table["note"].any():
        columns.add("Remarks", table["note"])
    count = int((table["delta_aic"] < 0).sum())
    verdict = f"{count} of the {len(table)} smaller models {'has' if count == 1 else 'have'} a lower AIC."
    return [
        Paragraph(
            f"Each covariate is dropped from each parameter in turn, and the model is refitted. {verdict}"
        ),
        columns.table(
            "Covariate contributions",
            "A positive ΔAIC means that the model is worse without the covariate.",
            sentence("the likelihood-ratio tests do not allow for their number", about_choosing(analysis)),
        ),
    ]


def _offers(analysis: Analysis, contributions: Contributions) -> dict[str, Fit]:
    reduced = {
        f"Drop “{x.covariate}” from {x.parameter.replace('_', ' ')} "
        f"(ΔAIC {_ONE_DECIMAL(x.result.aic - analysis.fit.aic)})": x.result
        for x in contributions.reductions
        if isinstance(x.result, Fit)
    }
    return dict(sorted(reduced.items(), key=lambda offer: (not offer[1].regular, offer[1].aic)))


def _finding(analysis: Analysis, contributions: Contributions) -> tuple[str, bool]:
    table = contributions.table
    return f"{(table['delta_aic'] > 0).sum()} of {len(table)} effects improve the fit", False


CHECK = Check(
    name="contributions",
    title="Covariate contributions",
    order=60,
    purpose="It drops each covariate from each parameter in turn, to show which ones matter.",
    method="Each covariate was tested on each parameter by the likelihood ratio.",
    when="all",
    objection=lambda fit: None if fit.design.columns else "The model has no covariates.",
    run=lambda analysis, runner: covariate_contributions(analysis.fit, workers=runner),
    saved_as=Contributions,
    as_json=lambda analysis, contributions: {"reductions": contributions.table},
    finding=_finding,
    explain=_explain,
    offers=_offers,
)
