"""The rule by which a pair is called present, absent or undecided."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base import checks
from .._base.errors import InputError
from .._base.types import Bools, Floats
from .odds import DECISIVE, BayesFactors
from .own import Own

MARGIN = 0.1
_NAMES = pd.Index(["absent", "undecided", "present"])


class Verdicts(NamedTuple):
    evidence: "pd.Categorical[str]"  # missing where there is no Bayes factor
    small: Bools

    def columns(self, pairs: Any = slice(None)) -> dict[str, Any]:
        return {"evidence": self.evidence[pairs], "small": self.small[pairs]}


class Standard(NamedTuple):
    """What a verdict takes. Without a margin, the Bayes factor alone decides."""

    threshold: float = DECISIVE
    margin: float | None = MARGIN

    @classmethod
    def checked(cls, threshold: object, margin: object) -> "Standard":
        least = checks.above(threshold, "threshold", 1)
        if margin is None:
            return cls(least, None)
        if not 0 < (size := checks.number(margin, "margin")) < 1:
            raise InputError(
                f"margin must lie strictly between 0 and 1, not {margin}; it is the largest size "
                "that counts as negligible, and None goes by the Bayes factor alone"
            )
        return cls(least, size)

    def verdicts(self, probabilities: Floats, factors: BayesFactors, own: Own | None) -> Verdicts:
        """A bound on a Bayes factor decides only what it implies. `own` is None where the pairs
        have no size, and the Bayes factor must then speak for absence too."""
        values, _, sides = factors
        is_present = (values > self.threshold) & (sides >= 0)
        if self.margin is not None:
            is_present &= probabilities > 0.5
        if self.margin is None or own is None:
            small = np.zeros(len(values), dtype=bool)
            is_absent = (values < 1 / self.threshold) & (sides <= 0)
        else:
            is_absent = small = own.is_within(self.margin)
        codes = 1 - is_absent.astype(np.int8)
        codes[is_present] = 2
        codes[np.isnan(values)] = -1
        return Verdicts(pd.Categorical.from_codes(codes, _NAMES, True), small)


def counted(verdicts: Verdicts, own: Own | None, pairs: Any = slice(None)) -> str:
    """In words, for verdicts by the usual standard. It is empty if there are none."""
    absent, undecided, present = verdicts.evidence[pairs].value_counts()
    if not absent + undecided + present:
        return ""
    why = f"Bayes factor below 1/{DECISIVE}, which alone decides, as the run has no own intervals"
    return (
        f"{present:,} present (probability above 0.5, Bayes factor above {DECISIVE}), "
        f"{absent:,} absent ({why if own is None else own.words(MARGIN)}), {undecided:,} undecided"
    )


def stated(own: Own | None) -> str:
    """The usual standard, for a paper's methods."""
    absent = f"its Bayes factor was below 1/{DECISIVE}"
    if own is not None:
        absent = (
            "it was not present and the 95% interval of its partial correlation, estimated "
            f"without shrinking that pair, lay within ±{MARGIN:g}{own.where}"
        )
    return (
        "We call an edge present if its posterior probability was above 0.5 and its Bayes factor "
        f"was shown to be above {DECISIVE}, absent if {absent}, and otherwise undecided. The Bayes "
        "factor is the posterior odds of the edge over the prior odds that the rest of the network "
        "gave it."
    )
