"""Whether the subjects of a diary study can have networks, and their days means, of their own."""

from dataclasses import replace

import numpy as np

from ... import _core
from ..._base.errors import InputError
from ..._base.names import listed
from ..._base.types import Names
from ..._spec.rows import RowModel
from ..layers.parts import Division, Individuals, layered
from .model import Diary

# Fewer cells than this may well be equal by chance, and cannot send a variance to zero.
_LEAST_CELLS = 5
_LEAST_DAYS, _LEAST_ROWS_A_DAY = 10, 3


def _constant(model: RowModel, diary: Diary, people: Names) -> str | None:
    """In words, a subject and its columns that never vary."""
    schedule = diary.schedule
    values = model.rows.values[schedule.series_rows]
    firsts = np.flatnonzero(np.diff(schedule.series_subjects, prepend=-1))
    is_constant = np.fmin.reduceat(values, firsts) == np.fmax.reduceat(values, firsts)
    is_constant &= np.add.reduceat(~np.isnan(values), firsts, dtype=int) >= _LEAST_CELLS
    if not len(found := np.flatnonzero(is_constant.any(axis=1))):
        return None
    columns = [model.data.names[j] for j in np.flatnonzero(is_constant[found[0]])]
    others = f", and {len(found) - 1:,} more subjects have such a column" * (len(found) > 1)
    return f"subject {people[found[0]]!r} has only one value in {listed(columns)}{others}"


def changes_within(model: RowModel, diary: Diary) -> int | None:
    """A subject whose rows are in several of the model's groups."""
    if (division := model.part(Division)) is None:
        return None
    groups, subjects = (
        division.row_groups[diary.schedule.series_places],
        diary.schedule.series_subjects,
    )
    found = np.flatnonzero((np.diff(groups) != 0) & (np.diff(subjects) == 0))
    return int(subjects[found[0]]) if len(found) else None


def obstacle(model: RowModel, diary: Diary, people: Names) -> tuple[str, str] | None:
    """Why the subjects cannot have networks of their own, and the way forward."""
    if not diary.has_subjects:
        return "there is one series", "name the column of subjects in subject= (--subject)"
    if (person := changes_within(model, diary)) is not None:
        return (
            f"the moderator changes within subject {people[person]!r}",
            "leave one of the two out",
        )
    if model.margin.is_measured and (found := _constant(model, diary, people)):
        return found, "leave such subjects or columns out, or use the copula"
    return None


def with_individuals(model: RowModel, diary: Diary, people: Names) -> RowModel:
    if found := obstacle(model, diary, people):
        raise InputError(f"individual cannot apply, since {found[0]}; {found[1]}")
    model = layered(model, Individuals(individual=True, people=people))
    return model.adding(replace(diary, slope_prior=_core.slope_prior_for(model.spec())))


def has_rows_for_individuals(model: RowModel, diary: Diary) -> bool:
    schedule = diary.schedule
    rows = np.bincount(schedule.series_subjects, schedule.series_follows[schedule.series_places])
    return _core.suits_individuals(rows.astype(float), model.size, diary.lags)


def has_rows_for_days(diary: Diary) -> bool:
    """With two rows a day, nothing tells a good day from an effect of the first on the second."""
    if (ends := diary.schedule.day_ends) is None:
        return False
    rows = np.diff(np.searchsorted(diary.schedule.series_places, ends), prepend=0)
    return bool((rows >= _LEAST_ROWS_A_DAY + max(diary.lags - 1, 0)).sum() >= _LEAST_DAYS)
