"""Changing a mapping as a remedy or an answer says."""

from typing import Any

from curemodel.data.mapping.mapping import BY_COLUMN


def amended(options: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """A mapping's dictionary with a remedy or an answer. What is said by column adds to what was said,
    and None takes an option away."""
    options = dict(options)
    for name, value in changes.items():
        if value is None:
            options.pop(name, None)
        elif name in ("missing", "replace"):
            known = options.get(name, {})
            options[name] = known | {column: [*known.get(column, []), *new] for column, new in value.items()}
        elif name in BY_COLUMN:
            options[name] = options.get(name, {}) | value
        elif name == "categorical":
            options[name] = [*options.get(name, []), *value]
            options["numeric"] = [column for column in options.get("numeric", []) if column not in value]
        elif name == "incomplete":
            options |= {name: value, "impute_from": []}
        else:
            options[name] = value
    return options
