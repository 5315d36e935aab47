"""The part of a run that a command is about."""

from typing import Any

from .._base.errors import InputError
from .._fitting.load import load
from .._posterior.posterior import Posterior
from . import values

NO_POPULATIONS = "compares no networks; fit with --by NAME or --moderator NAME"
PARTS = ("population", "between", "individual", "at")
NO_SERIES = "holds no repeated measures; fit with --subject, --time or --lags"


def result(run: str, name: str, otherwise: str) -> Any:
    """That member of the run's posterior, which only some models have."""
    if not hasattr(type(posterior := load(run)), name):
        raise InputError(f"{run} {otherwise.format(model=posterior.info['model'])}")
    return getattr(posterior, name)


def chosen(run: str, **part: Any) -> Any:
    """The run's posterior, or the one part of it that a flag names."""
    if len(part) > 1:
        raise InputError(f"give {' or '.join(f'--{name}' for name in part)}, not both")
    if "population" in part:
        return result(run, "population", NO_POPULATIONS)(part["population"])
    if "individual" in part:
        return result(run, "individual", NO_SERIES)(part["individual"])
    if "at" in part:
        return result(run, "at", NO_POPULATIONS)(values.number_or_text(part["at"]))
    return result(run, "between", NO_SERIES) if "between" in part else load(run)


def whole(run: str, flags: dict[str, Any]) -> Posterior:
    """The same, for a table that only a whole posterior has."""
    if not isinstance(found := chosen(run, **values.taken(flags, PARTS)), Posterior):
        raise InputError(
            "a group of a diary study has only the tables 'edges' and 'temporal'; to compare "
            "groups see 'edgewise differences'"
        )
    return found


def with_communities(posterior: Any, flags: dict[str, Any]) -> dict[str, Any]:
    """With the sets that --communities lists, or that the word auto finds."""
    if (text := flags.get("communities")) is None:
        return flags
    if text == "auto" and isinstance(posterior, Posterior):
        return flags | {"communities": posterior.communities()}
    return flags | values.parsed({"communities": text})
