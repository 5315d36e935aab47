"""The checks of the data, without a run."""

from typing import Any

from .._base.errors import InputError, checks_to_follow, warn
from .._base.limits import MOST_COLUMNS
from .._findings.finding import Finding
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
    try:
        return built(data, model, options, examination).sampler._findings or []
    except InputError as error:
        if causes := examination.causes_of_refusal():
            return causes
        frame = examination.frame
        if options or model != "auto" or frame is None:
            raise
        if len(frame) < 2 or not 2 <= frame.shape[1] <= MOST_COLUMNS:
            raise
        refusal = error
    with checks_to_follow():
        found = examination.without_a_model()
    if not found:
        warn(f"fit would refuse this table: {refusal}")
    return found
