"""Models and settings as a saved analysis holds them. Each writer stands beside its reader."""

from typing import Any

from curemodel.analysis.saved.fields import Field, encoded
from curemodel.analysis.settings import CHECKS, Settings, View
from curemodel.estimation.fitting import normal_quantile
from curemodel.model.spec import Model, check_name
from curemodel.model.terms import term_from_json, term_to_json

_NAMES = ("copula", "latency", "censoring", "link")
_NUMBERS = ("tau", "truncate_quantile", "truncate_time")


def write_model(model: Model) -> dict[str, Any]:
    return {
        **{name: getattr(model, name) for name in _NAMES},
        "cure": model.cure,
        **{name: encoded(getattr(model, name)) for name in _NUMBERS},
        "terms": {name: [term_to_json(term) for term in terms] for name, terms in model.terms.items()},
        "reference": dict(model.reference),
    }


def read_model(field: Field) -> Model:
    plain: dict[str, Any] = {name: field[name].text() for name in _NAMES}
    plain |= {name: field[name].unless_null(Field.finite) for name in _NUMBERS}
    with field.blamed():
        return Model(
            cure=field["cure"].flag(),
            terms={name: [term_from_json(x.value) for x in terms] for name, terms in field["terms"].items()},
            reference={name: level.text() for name, level in field["reference"].items()},
            **plain,
        )


def write_settings(settings: Settings) -> dict[str, Any]:
    return {
        "criterion": settings.criterion,
        "prefer_regular": bool(settings.prefer_regular),
        "adopted": settings.adopted and write_model(settings.adopted),
        "checks": list(settings.checks),
        "replicates": int(settings.replicates),
        "seed": int(settings.seed),
        "view": _write_view(settings.view),
        "candidates": [write_model(model) for model in settings.candidates],
    }


def read_settings(field: Field) -> Settings:
    settings = Settings(
        candidates=tuple(map(read_model, field["candidates"])),
        criterion=field["criterion"].text(),
        adopted=field["adopted"].unless_null(read_model),
        checks=field["checks"].texts(),
        replicates=field["replicates"].count(),
        seed=field["seed"].count(),
        view=_read_view(field["view"]),
        prefer_regular=field["prefer_regular"].flag(),
    )
    if not settings.candidates:
        raise field["candidates"].wrong("one or more models")
    if settings.view.horizon is not None and settings.view.horizon <= 0:
        raise field["view"]["horizon"].wrong("above zero")
    with field.blamed():
        normal_quantile(settings.view.level)
        check_name("criterion", settings.criterion, ("aic", "bic"))
        for name in settings.checks:
            check_name("check", name, CHECKS)
    return settings


def _write_view(view: View) -> dict[str, Any]:
    return {
        "level": float(view.level),
        "stratum": view.stratum,
        "axis": view.axis,
        "horizon": encoded(view.horizon),
        "profiles": [
            {name: value if isinstance(value, str) else float(value) for name, value in profile.items()}
            for profile in view.profiles
        ],
    }


def _read_view(field: Field) -> View:
    return View(
        stratum=field["stratum"].unless_null(Field.text),
        axis=field["axis"].unless_null(Field.text),
        profiles=tuple(
            {name: x.text() if isinstance(x.value, str) else x.finite() for name, x in profile.items()}
            for profile in field["profiles"]
        ),
        horizon=field["horizon"].unless_null(Field.finite),
        level=field["level"].finite(),
    )
