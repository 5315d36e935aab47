"""Which edges a network shows: those above a probability, or those with some verdict."""

from typing import Any, NamedTuple

import numpy as np

from ..._base import checks
from ..._base.errors import InputError
from ..._base.types import Bools
from ..._estimates.results import Results
from ..style import counted

OF_EDGES = "present", "undecided", "absent"
OF_DIFFERENCES = "different", "undecided", "equal"


class Choice(NamedTuple):
    threshold: float = 0.5
    verdicts: tuple[str, ...] = ()  # which decide, if there are any

    @classmethod
    def checked(cls, threshold: Any, verdict: Any, known: tuple[str, ...] = OF_EDGES) -> "Choice":
        if verdict is None:
            least = 0.5 if threshold is None else threshold
            return cls(checks.fraction(least, "threshold", closed=True))
        if threshold is not None:
            raise InputError("give a threshold or a verdict, not both")
        given = verdict if isinstance(verdict, list | tuple) and verdict else [verdict]
        return cls(verdicts=tuple(checks.choice(each, "verdict", known) for each in given))

    def among(self, evidence: Any) -> Bools:
        if evidence.isna().all():
            raise InputError("this run has no verdicts on its edges; give a threshold")
        return np.asarray(evidence.isin(self.verdicts))

    def of(self, results: Results) -> Bools:
        """A flag for each pair."""
        if self.verdicts:
            return self.among(results.usual_verdicts.evidence)
        return results.pairs.probabilities > self.threshold

    def title(self, count: int, thing: str = "edge") -> str:
        if self.verdicts:
            return f"{counted(count, thing)} called {' or '.join(self.verdicts)}"
        return f"{counted(count, thing)} with probability above {self.threshold:g}"
