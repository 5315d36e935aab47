"""The samplers of independent rows, whose options those of the designs pass on."""

from .copula import CopulaSampler
from .counts import CountSampler
from .gaussian import GaussianSampler
from .shares import CompositionalSampler
from .student import StudentSampler
from .weibull import DiscreteWeibullSampler

PRESETS = (
    GaussianSampler,
    CopulaSampler,
    StudentSampler,
    CountSampler,
    CompositionalSampler,
    DiscreteWeibullSampler,
)
