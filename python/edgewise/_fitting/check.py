"""The checks of the data, without a run."""

from typing import Any

from .._base.errors import InputError, checks_to_follow
from .._findings.finding import Finding
from .._tables.scatter import Scatter, are_scatters
from .fit import built, examination_of


def check(data: Any, *, model: str = "auto", **options: Any) -> list[Finding]:
    """Look in a table for what would make its graph wrong.

    It looks for codes that stand for missing cells, columns that others determine, copied rows,
    repeated measures, selection on a total, skew, outliers and more. It samples nothing and changes
    nothing.

    Parameters
    ----------
    data : DataFrame or array or path or Scatter
        The table, as for `fit`.
    model
        As for `fit`.
    **options
        Any of those of `fit`, such as `by`, `subject` or `adjust`.

    Returns
    -------
    list of Finding
        Those that `fit` would give for the same call. Each has a `kind`, the `columns` that show
        it, and a `message` that says what mends it. The list is empty if nothing was found.

    Raises
    ------
    InputError
        If `fit` would refuse the call, and no finding explains that. With no options, a table that
        `fit` would refuse is still checked, and a warning gives the refusal.

    Examples
    --------
    >>> data = ew.simulate(200, 4, seed=1).data
    >>> ew.check(data)
    []
    >>> data.loc[:9, "x2"] = -999
    >>> (finding,) = ew.check(data)
    >>> finding.kind, finding.columns, finding.reading
    ('missing-code', ('x2',), {'na': [-999]})
    """
    examination = examination_of(data, model, options)
    if not options and model == "auto" and not (isinstance(data, Scatter) or are_scatters(data)):
        with checks_to_follow():
            return examination.of_a_plain_call()
    try:
        return built(data, model, options, examination).sampler._findings or []
    except InputError:
        if causes := examination.causes_of_refusal():
            return causes
        raise
