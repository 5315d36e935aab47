from typing import ClassVar

from ._types import Arrays, Bools, Floats

has_openmp: bool
instruction_set: str

class DrawMethod:
    __members__: ClassVar[dict[str, DrawMethod]]
    name: str

class RatioMode:
    __members__: ClassVar[dict[str, RatioMode]]

class GWishart:
    def __init__(self, df: float, inverse_scale: Floats, /) -> None: ...
    def mode(self, graph: Bools, /) -> Floats: ...
    def log_normalizer(
        self, graph: Bools, seed: int, samples: int, /
    ) -> tuple[float, float, float]: ...
    def log_unnormalized_density(self, graph: Bools, precision: Floats, /) -> float: ...

class GWishartSampler:
    method: DrawMethod
    def __init__(self, law: GWishart, graph: Bools, method: DrawMethod, seed: int, /) -> None: ...
    def draw(self, size: int, /) -> Floats: ...

def complete(covariance: Floats, graph: Bools, /) -> Floats: ...
def complete_cholesky(factor: Floats, graph: Bools, /) -> Floats: ...

class GraphPrior:
    @staticmethod
    def bernoulli(probability: float, /) -> GraphPrior: ...
    @staticmethod
    def bernoulli_by_pair(probabilities: Floats, /) -> GraphPrior: ...
    @staticmethod
    def beta_bernoulli(a: float, b: float, /) -> GraphPrior: ...

class KernelOptions:
    def __init__(self, ratio: RatioMode, threads: int) -> None: ...

class ChainOptions:
    def __init__(self, warmup: int, thin: int, block_length: int) -> None: ...

class Random:
    def __init__(self, seed: int, stream: int) -> None: ...

class Graph:
    def __init__(self, adjacency: Bools, /) -> None: ...

class JumpOptions:
    def __init__(self, add_probability: float, proposal_scale: float | None, /) -> None: ...

class KernelPlan:
    def __init__(
        self,
        name: str,
        graph_prior: GraphPrior,
        precision_prior: GWishart,
        options: KernelOptions,
        jump: JumpOptions,
        /,
    ) -> None: ...

class ChainPlan:
    def __init__(
        self,
        kernel: KernelPlan,
        groups: list[list[int]],
        start: Graph,
        random: Random,
        options: ChainOptions,
        /,
    ) -> None: ...

class Chain:
    iteration: int
    def advance(self, iterations: int, /) -> Arrays: ...
    def save(self) -> Arrays: ...
    def restore(self, snapshot: Arrays, /) -> None: ...

class GaussianModel:
    def __init__(self, xtx: Floats, n: float, /) -> None: ...

class CurveSet:
    def __init__(self, gram: Floats, projections: Floats, /) -> None: ...

class Curves:
    def __init__(
        self, sets: list[CurveSet], sum_of_squares: float, observations: float, /
    ) -> None: ...

class FunctionalPrior:
    def __init__(
        self, mean: Floats, mean_precision: Floats, noise_shape: float, noise_rate: float, /
    ) -> None: ...

class FunctionalModel:
    def __init__(
        self, curves: Curves, prior: FunctionalPrior, coefficient_thin: int, /
    ) -> None: ...

def make_chain(model: GaussianModel | FunctionalModel, plan: ChainPlan, /) -> Chain: ...
