"""Better odds for the strongest edges, from runs on tilted data; see estimates/tilting.hpp."""

from dataclasses import replace

import numpy as np

from .. import _core
from .._base.matrices import pair_ends
from .._base.types import Floats, Integers
from .._spec.data import Reduced
from .._spec.model import Model, Recipe
from .draws import Chunk, StoredDraws

_WORK = _core.Tilting.usual_work


def _links(model: Model, pairs: Integers) -> list[list[int]]:
    """The pairs, gathered by the block that they belong to."""
    partition, (i, j) = model.structure.partition, pair_ends(pairs, model.size)
    groups = np.arange(model.size) if partition is None else partition.membership
    keys = np.minimum(groups[i], groups[j]) * model.size + np.maximum(groups[i], groups[j])
    return [pairs[keys == key].tolist() for key in np.unique(keys)]


def refine(
    odds: _core.EdgeOdds, pairs: Integers, recipe: Recipe, draws: StoredDraws, edges: float
) -> None:
    """Of those pairs. It does nothing unless a scatter is all that the model's chain sees."""
    if not len(pairs) or (swept := recipe.model.swept()) is None:
        return
    data, start = swept.data, draws.packed_graphs(Chunk(0, draws.count - 1, draws.count))
    assert isinstance(data, Reduced)
    model = replace(swept, structure=replace(swept.structure, start=start))
    plan = replace(recipe.plan, warmup=_core.Tilting.warmup, approach=None, thin=1)

    def chain(scatter: Floats) -> _core.Chain:
        tilted = replace(model, data=replace(data, scatter=scatter))
        return Recipe(model=tilted, plan=plan).chain_builder(1)(plan.chains, False)

    links = _links(model, pairs)
    _core.Tilting(data.scatter, chain, _WORK / model.work(edges)).refine(odds, links)
