"""The cost of edge probabilities, beside BDgraph's, on one core each."""

import numpy as np
import pandas as pd
from scipy import stats

import edgewise as ew
import peer
from measure import cost_beside_peer, data_folder, load_libraries, timed_run


def compare(name: str, data: np.ndarray, prior: float) -> None:
    print(f"{name}, Bernoulli {prior}")
    data = stats.zscore(data, ddof=1)
    options = {"graph_prior": ew.Bernoulli(prior), "threads": 1}
    cost_beside_peer(
        lambda seed: timed_run(data, seed=seed, **options),
        lambda seed: peer.bdgraph(data, seed, f"iter = 5000, g.prior = {prior}"),
        turns=3,
    )


def survey(data: pd.DataFrame) -> None:
    """It has only 21 pairs to average over, so it takes more runs."""
    print("survey, copula, uniform prior")
    options = 'method = "gcgm", iter = 5000, g.prior = 0.5'
    cost_beside_peer(
        lambda seed: timed_run(data, seed=seed, threads=1, graph_prior=ew.Uniform()),
        lambda seed: peer.bdgraph(data.to_numpy(), seed, options),
        turns=8,
        each=5,
    )


def main() -> None:
    folder = data_folder(__doc__)
    load_libraries()
    print(peer.describe())
    compare("sparse_p100", pd.read_csv(folder / "sparse_p100.csv").to_numpy(), 0.2)
    genes = pd.read_csv(folder / "gene_expression.csv")
    compare("gene expression, normal scores", stats.norm.ppf(genes.rank() / (len(genes) + 1)), 0.1)
    survey(pd.read_csv(folder / "survey.csv"))


if __name__ == "__main__":
    main()
