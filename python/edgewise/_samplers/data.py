"""The part of a recipe that holds the data."""

from typing import Any

import numpy as np

from .._base import checks
from .._base.errors import InputError, warn
from .._base.limits import MOST_COLUMNS, MOST_VARIABLES, require_variable_count
from .._base.types import Floats
from .._storage.layout import Recipe
from .._tables.numeric import numeric_table, require_complete
from .._tables.scatter import Scatter, from_scatter, from_table, moments
from .._tables.table import Table, as_table

_MOST_LEVELS = 255


def _steps(data: Any, center: Any, standardize: Any) -> dict[str, bool]:
    is_table = not isinstance(data, Scatter) or data._is_of_table
    steps = {
        name: is_table if value is None else checks.flag(value, name)
        for name, value in (("center", center), ("standardize", standardize))
    }
    if not is_table and any(steps.values()):
        raise InputError("a Scatter is used as given, so center and standardize cannot be True")
    if isinstance(data, Scatter) and is_table and not steps["center"]:
        raise InputError("a covariance matrix is centred already, so center cannot be False")
    return steps


def refuse_scatter(data: Any, model: str) -> Any:
    if isinstance(data, Scatter):
        raise InputError(f"the {model} model needs the rows of a table, which a Scatter lacks")
    return data


def rows_recipe(table: Table, mean: Floats, scale: Floats) -> Recipe:
    """For a model that works on the rows themselves. `n` counts those that have a cell."""
    missing = np.isnan(table.values)
    settings = {
        "names": list(table.names),
        "n": int((~missing.all(axis=1)).sum()),
        "rows": len(missing),
        "missing_cells": int(missing.sum()),
        "table": table.layout(),
    }
    return Recipe(settings, {"rows": table.values, "mean": mean, "scale": scale})


def gaussian_recipe(
    data: Any,
    center: Any = None,
    standardize: Any = None,
    *,
    most: int = MOST_VARIABLES,
    if_missing: str | None = None,
) -> Recipe:
    """A table is reduced to its scatter unless it has missing cells. With `if_missing`, those are
    refused with that advice."""
    steps = _steps(data, center, standardize)
    model = Recipe({"model": "gaussian"} | steps, {})
    if isinstance(data, Scatter):
        require_variable_count(len(data.names), "the scatter", most)
        statistics = from_scatter(data, standardize=steps["standardize"])
    else:
        table = numeric_table(data, most)
        if if_missing is not None:
            require_complete(table, if_missing)
        elif np.isnan(table.values.sum(axis=0)).any():
            return model | rows_recipe(table, *moments(table, **steps))
        statistics = from_table(table, **steps)
    return model | Recipe(
        {"names": list(statistics.names), "n": statistics.n},
        {"scatter": statistics.xtx, "mean": statistics.mean, "scale": statistics.scale},
    )


def score_recipe(data: Any, family: Any, alpha: Any) -> Recipe:
    """For the pseudo-likelihood."""
    if checks.choice(family, "family", ("gaussian", "categorical")) == "categorical":
        alpha = 0.5 if alpha is None else checks.above(alpha, "alpha", 0)
        return _categorical_recipe(as_table(refuse_scatter(data, family), MOST_COLUMNS), alpha)
    if alpha is not None:
        raise InputError("alpha applies to family='categorical' only")
    advice = "the pseudo-likelihood cannot impute them, but the Gaussian and the copula model do"
    recipe = gaussian_recipe(data, most=MOST_COLUMNS, if_missing=advice)
    if recipe.settings["n"] < 2:
        raise InputError("the pseudo-likelihood needs at least 3 rows, or a Scatter with n of 2")
    return recipe | Recipe({"model": "pseudo-likelihood", "family": family}, {})


def _categorical_recipe(table: Table, alpha: float) -> Recipe:
    codes = np.empty(table.values.shape, dtype=np.int16, order="F")
    for place, (name, values) in enumerate(zip(table.names, table.values.T, strict=True)):
        levels = table.levels(place)[0]
        if len(levels) > _MOST_LEVELS or (len(levels) > 20 and len(levels) > len(values) / 2):
            raise InputError(
                f"column {name!r} has {len(levels):,} different values in {len(values):,} rows, "
                "too many for categories; merge them, leave it out, or use the copula model"
            )
        codes[:, place] = np.where(np.isnan(values), -1, np.searchsorted(levels, values))
    if missing := int((codes < 0).sum()):
        warn(
            f"the categorical model cannot impute the {missing:,} missing cells. A row counts for "
            "each variable that it has, with a neighbour's missing cell as a level of its own; "
            "many such cells can leave false edges"
        )
    settings = {"model": "categorical", "family": "categorical", "alpha": alpha}
    sizes = {"n": len(codes), "rows": len(codes), "missing_cells": missing}
    return Recipe(settings | sizes | {"names": list(table.names)}, {"levels": codes})
