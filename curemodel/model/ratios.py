"""What the exponential of each coefficient means, where it means anything."""

from curemodel.model.design import Design, Predictor

# Log time is symmetric in these, so their median is their scale whatever the other parameters.
_SYMMETRIC = {"lognormal", "loglogistic", "logt"}


def ratio_kinds(design: Design) -> list[str | None]:
    """For each coefficient: "odds ratio", "time ratio", "median time ratio", "scale ratio" or None.

    The odds are of being uncured. A time ratio holds at every quantile, if the covariate leaves the
    margin's other parameters alone; otherwise the ratio is only that of the medians, or of the scales. Where
    a term is part of an interaction, its ratio holds with the other covariate at zero or at its reference.
    """
    kinds: list[str | None] = []
    for block in design.predictors.values():
        kinds.append(None)
        for columns, encoding in zip(block.term_columns, block.encodings, strict=True):
            kinds += [_kind(design, block, set(columns))] * len(encoding.names)
    return kinds


def _kind(design: Design, block: Predictor, columns: set[str]) -> str | None:
    model, role = design.model, block.parameter.split("_")[0]
    if role == "incidence":
        return "odds ratio" if model.link == "logit" else None
    if block.time_power != 1:
        return None
    if role == "latency" and model.truncate_time is not None:
        return "scale ratio"
    if not any(columns & set(other.columns) for other in design.part(role) if other is not block):
        return "time ratio"
    symmetric = getattr(model, role) in _SYMMETRIC and not (role == "latency" and model.truncated)
    return "median time ratio" if symmetric else "scale ratio"
