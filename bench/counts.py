"""Counts and proportions: simulated, on two microbiomes, and growth with the rows. Needs Linux and
scikit-learn."""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.covariance import GraphicalLassoCV
from threadpoolctl import threadpool_limits

import edgewise as ew
from measure import data_folder, f1_score, in_new_process

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from simulated_rows import abundances

SHORT = {"draws": 3000, "warmup": 1000, "chains": 1, "thin": 1, "threads": 1, "progress": False}
REAL = {"amgut": "", "soil": "adjust=['ph'],"}


def scores(seed: int) -> dict[tuple[str, str], float]:
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    (logs, depths, truth), random = abundances(300, 50, seed), np.random.default_rng(seed)

    def f1(data: np.ndarray, model: str, **options: object) -> float:
        return f1_score(ew.fit(data, model=model, seed=seed, **SHORT | options), truth)

    rates = depths * np.exp(logs)
    found = {
        ("latent", "gaussian"): f1(logs, "gaussian"),
        ("shares", "compositional"): f1(rates / rates.sum(axis=1, keepdims=True), "compositional"),
    }
    tables = {
        "deep": random.poisson(rates),
        "a third zero": random.poisson(rates * np.exp(-3.65)),
        "negative binomial": random.poisson(rates * random.gamma(3, 1 / 3, rates.shape)),
        "a tenth lost": random.poisson(rates) * (random.random(rates.shape) > 0.1),
    }
    for name, counts in tables.items():
        ratios = np.log(counts + 0.5) - np.log(counts + 0.5).mean(axis=1, keepdims=True)
        lasso = GraphicalLassoCV(n_refinements=2, cv=3).fit(stats.zscore(ratios)).precision_ != 0
        np.fill_diagonal(lasso, False)
        weibull = {"adjust": np.log(depths), "zero_inflated": name == "a tenth lost"}
        found |= {
            (name, "zeros"): np.mean(counts == 0),
            (name, "counts"): f1(counts, "counts"),
            (name, "depth given"): f1(counts, "counts", depth=depths),
            (name, "compositional"): f1(
                counts / counts.sum(axis=1, keepdims=True), "compositional"
            ),
            (name, "weibull"): f1(counts, "discrete-weibull", **weibull),
            (name, "copula"): f1(counts, "copula"),
            (name, "gaussian"): f1(ratios, "gaussian"),
            (name, "lasso"): 2 * (lasso & truth).sum() / (lasso.sum() + truth.sum()),
        }
    return found


def main() -> None:
    folder = data_folder(__doc__)
    warnings.simplefilter("ignore")
    with ProcessPoolExecutor() as pool:
        means = pd.concat(map(pd.Series, pool.map(scores, range(6))), axis=1).mean(axis=1)
    print(means.unstack().round(3).to_string(), flush=True)
    for name, options in REAL.items():
        call = f"ew.fit({str(folder / name)!r} + '.csv', model='counts', {options} seed=1)"
        seconds, memory = in_new_process(f"print({call}.summary(full=True), file=sys.stderr)")
        print(f"{name}.csv: {seconds:.0f} s, {memory / 1e6:.0f} MB", flush=True)
    for count in (300, 3000, 30_000):
        logs, depths, _ = abundances(count, 50, 1)
        counts = np.random.default_rng(1).poisson(depths * np.exp(logs))
        post = ew.fit(counts, model="counts", seed=1, **SHORT | {"draws": 60, "warmup": 0})
        print(f"{count:,} rows: {1000 * post.info['seconds'] / 60:.1f} ms an iteration")


if __name__ == "__main__":
    main()
