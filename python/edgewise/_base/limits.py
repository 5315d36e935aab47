"""How many variables a model takes."""

from .errors import InputError

MOST_VARIABLES = 10_000
MOST_COLUMNS = 30_000  # for the pseudo-likelihood, which has no precision matrix


def require_variable_count(count: int, what: str, most: int = MOST_VARIABLES) -> None:
    if count < 2:
        raise InputError(f"a graph needs at least 2 variables, but {what} has {count}")
    if count > most:
        raise InputError(
            f"{what} has {count:,} variables, and the limit is {MOST_VARIABLES:,}, or "
            f"{MOST_COLUMNS:,} for the pseudo-likelihood model. Variables go in columns and "
            "observations in rows: transpose a table that has them the other way (--transpose), "
            "or choose some (--columns)"
        )
