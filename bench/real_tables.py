"""Plain `ew.fit` on real tables: does it settle, how soon, and does another seed agree?

Where a table has a true graph, the lasso and BDgraph stand beside it. Needs scikit-learn. Names
after the folder choose some of the tables.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from sklearn import datasets
from sklearn.covariance import GraphicalLassoCV

import edgewise as ew
import peer
from measure import data_folder, load_libraries, timed

LABELS = {"adhd": "group", "boredom": "language", "sachs": "condition"}
FILES = ("wenchuan", "bfi", "adhd", "boredom", "survey", "sachs", "dream4_1", "dream4_2")


def tables(folder: Path) -> dict[str, pd.DataFrame]:
    found = {name: pd.read_csv(folder / f"{name}.csv") for name in (*FILES, "gene_expression")}
    found |= {name: found[name].drop(columns=label) for name, label in LABELS.items()}
    return found | {
        "mice_genes": pd.read_csv(folder / "mice_genes.csv").iloc[:, :100],
        "wine": datasets.load_wine(as_frame=True).data,
        "breast_cancer": datasets.load_breast_cancer(as_frame=True).data,
    }


def against_truth(table: pd.DataFrame, post: ew.Posterior, edges: pd.DataFrame) -> str:
    truth = pd.DataFrame(0, table.columns, table.columns)
    for a, b in edges.itertuples(index=False):
        truth.loc[a, b] = truth.loc[b, a] = 1
    scaled = stats.zscore(table.to_numpy(), ddof=1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        lasso = GraphicalLassoCV().fit(scaled)
    upper = peer.bdgraph(scaled, 1, "iter = 5000").probabilities
    results = {"edgewise": post, "lasso": lasso, "BDgraph": np.maximum(upper, upper.T)}
    areas = ew.compare(truth, results)["pr_auc"]
    return ", ".join(f"{name} {area:.3f}" for name, area in areas.items())


def main() -> None:
    chosen, sys.argv[2:] = sys.argv[2:], []
    folder = data_folder(__doc__)
    load_libraries()
    known = []
    for name, table in tables(folder).items():
        if chosen and name not in chosen:
            continue
        (first, post), (second, other) = (
            timed(ew.fit, table, seed=seed, progress=False) for seed in (1, 2)
        )
        gap = (post.edge_probabilities - other.edge_probabilities).abs().max(axis=None)
        verdicts = [
            "settled" if each.diagnostics().converged else "WARNED" for each in (post, other)
        ]
        lengths = [each.info["draws"] * each.info["thin"] for each in (post, other)]
        print(
            f"{name:<16}{post.info['model']:<9}{post.select().size:5} edges  {first:.0f} and "
            f"{second:.0f} s  {lengths} iterations  {verdicts}  seeds differ by {gap:.3f}",
            flush=True,
        )
        if (truth := folder / f"{name}_edges.csv").exists():
            known.append((name, table, post, pd.read_csv(truth)))
    for name, *given in known:
        print(f"{name:<16}area under precision-recall: {against_truth(*given)}", flush=True)


if __name__ == "__main__":
    main()
