"""The cost of edge probabilities, beside BDgraph's, on one core each."""

import numpy as np
import pandas as pd
from scipy import stats

import edgewise as ew
import peer
from measure import cost, data_folder, load_libraries, timed_run


def compare(name: str, data: np.ndarray, prior: float) -> None:
    print(f"{name}, Bernoulli {prior}")
    data = stats.zscore(data, ddof=1)
    options = {"graph_prior": ew.Bernoulli(prior), "threads": 1}
    ours = cost("edgewise", lambda seed: timed_run(data, seed=seed, **options))
    theirs = cost(
        "BDgraph", lambda seed: peer.bdgraph(data, seed, f"iter = 5000, g.prior = {prior}")
    )
    print(f"  BDgraph costs {theirs / ours:,.0f} times as much")


def main() -> None:
    folder = data_folder(__doc__)
    load_libraries()
    print(peer.describe())
    compare("sparse_p100", pd.read_csv(folder / "sparse_p100.csv").to_numpy(), 0.2)
    genes = pd.read_csv(folder / "gene_expression.csv")
    compare("gene expression, normal scores", stats.norm.ppf(genes.rank() / (len(genes) + 1)), 0.1)


if __name__ == "__main__":
    main()
