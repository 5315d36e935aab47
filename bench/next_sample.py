"""Does what a fit says hold in the rows that it has not seen? Needs scikit-learn.

Each table is split five times. The truth is the partial correlations of the rows that were left
out, which have a noise of their own: its variance is taken off each squared error, and is added to
each interval. The copula on the raw answers is judged by a copula fit of those rows on the full
graph, since ties weaken the correlations of normal scores.

The verdicts are shares of all the pairs. An absent pair is "beyond" if the other rows put it beyond
the margin, which their noise alone often does. "Likely beyond" is its probability of that, given
both sets of rows and a flat prior.
"""

import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.covariance import GraphicalLassoCV
from threadpoolctl import threadpool_limits

import edgewise as ew
from measure import data_folder

SPLITS, SIZES, MARGIN = 5, (80, 300), 0.1
MEASUREMENTS = [
    *("Age", "Poverty", "BMI", "Pulse", "BPSysAve", "BPDiaAve", "DirectChol", "TotChol"),
    *("DaysMentHlthBad", "SleepHrsNight"),
]
FITS = {"fit": {}, "0.3.0": {"precision_prior": ew.GWishart(inverse_scale="learn")}}
QUIET = {"threads": 1, "progress": False}


def tables(folder: Path) -> dict[str, pd.DataFrame]:
    found = {
        "bfi": pd.read_csv(folder / "bfi.csv").iloc[:, :25],
        "stocks": np.log(pd.read_csv(folder / "sp500_prices.csv").iloc[:, :30]).diff(),
        "autism": pd.read_csv(folder / "autism.csv").drop(columns="Type of work"),
        "nhanes": pd.read_csv(folder / "nhanes.csv")[MEASUREMENTS],
    }
    return {name: table.dropna().reset_index(drop=True) for name, table in found.items()}


def pairs(matrix: np.ndarray) -> np.ndarray:
    return np.asarray(matrix)[..., *np.triu_indices(np.shape(matrix)[-1], 1)]


def partial_correlations(precision: np.ndarray) -> np.ndarray:
    roots = np.sqrt(np.diag(precision))
    return pairs(-precision / np.outer(roots, roots))


def truth_of(held: pd.DataFrame, model: str) -> tuple[np.ndarray, np.ndarray]:
    """And its variance."""
    size = held.shape[1]
    if model == "gaussian":
        truth = partial_correlations(np.linalg.inv(held.cov()))
        return truth, (1 - truth**2) ** 2 / (len(held) - size)
    sampler = ew.CopulaSampler(held, graph_prior=ew.Bernoulli(np.ones((size, size))), start="full")
    post = sampler.run(400, 100, chains=1, seed=1, **QUIET)
    draws = pairs(post.draws("partial_correlations")[0])
    return draws.mean(axis=0), draws.var(axis=0)


def judged(post: ew.Posterior, truth: np.ndarray, noise: np.ndarray) -> dict[str, float]:
    draws = np.concatenate(pairs(post.draws("partial_correlations")))
    draws += np.sqrt(noise) * np.random.default_rng(0).standard_normal(draws.shape)
    lower, upper = np.quantile(draws, [0.025, 0.975], axis=0)
    own = post.classify_edges().set_index(["a", "b"]).loc[list(combinations(post.names, 2))]
    gaps = truth - own["own_estimate"]
    reach = np.where(gaps > 0, own["own_upper"], own["own_lower"]) - own["own_estimate"]
    is_absent, is_present = ((own["evidence"] == name).to_numpy() for name in ("absent", "present"))
    variance = ((own["own_upper"] - own["own_lower"]) / (2 * 1.96)) ** 2
    share = noise / (noise + variance)
    both = stats.norm(truth - share * gaps, np.sqrt(share * variance))
    return {
        "error": 1000 * np.mean((pairs(post.partial_correlations) - truth) ** 2 - noise),
        "coverage": np.mean((lower <= truth) & (truth <= upper)),
        "own coverage": np.mean(gaps**2 <= reach**2 + 1.96**2 * noise),
        "absent": is_absent.mean(),
        "absent, beyond": np.mean(is_absent & (np.abs(truth) > MARGIN)),
        "absent, likely beyond": np.mean(is_absent * (both.sf(MARGIN) + both.cdf(-MARGIN))),
        "present": is_present.mean(),
        "present, wrong": np.mean(is_present & (truth * own["own_estimate"] <= 0)),
    }


def lasso(kept: pd.DataFrame, held: pd.DataFrame) -> dict[str, float]:
    truth, noise = truth_of(held, "gaussian")
    with suppress(FloatingPointError):  # it gives up on some ill-conditioned data
        found = GraphicalLassoCV().fit(kept)
        error = np.mean((partial_correlations(found.precision_) - truth) ** 2 - noise)
        law = stats.multivariate_normal(found.location_, np.linalg.inv(found.precision_))
        return {"error": 1000 * error, "likelihood": law.logpdf(held[:1000]).mean()}
    return {}


def one_split(table: pd.DataFrame, model: str, rows: int, seed: int) -> dict[str, dict[str, float]]:
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    if model == "gaussian":
        table = ew.normal_scores(table)
    order = np.random.default_rng(seed).permutation(len(table))
    kept, held = table.iloc[order[:rows]], table.iloc[order[rows:]]
    truth, noise = truth_of(held, model)
    found = {"lasso": lasso(kept, held)} if model == "gaussian" else {}
    for name, options in FITS.items():
        post = ew.fit(kept, model=model, seed=seed, **options | QUIET)
        found[name] = judged(post, truth, noise) | {"likelihood": post.score(held[:1000])}
        found[name]["settled"] = post.diagnostics().converged
    return found


def report(model: str, cells: dict[tuple[str, int], list[dict[str, dict[str, float]]]]) -> None:
    means = pd.DataFrame(
        {
            (*cell, name): pd.DataFrame([split[name] for split in splits]).mean()
            for cell, splits in cells.items()
            for name in splits[0]
        }
    ).T.astype(float)
    print(model, means.round(4).to_string(), sep="\n")
    short = means[means.index.get_level_values(1).isin(SIZES)]
    print(short.groupby(level=2).mean().round(3).to_string())
    errors = short["error"].unstack()
    ratios = errors["fit"] / errors["0.3.0"]
    print(
        f"error beside that of 0.3.0: {errors['fit'].sum() / errors['0.3.0'].sum():.3f} in all, "
        f"{ratios.mean():.3f} in the mean cell, and {ratios.max():.3f} in the worst",
        flush=True,
    )


def main() -> None:
    found = tables(data_folder(__doc__))
    with ProcessPoolExecutor() as pool:
        for model in ("gaussian", "copula"):
            cells = [*product(found, SIZES), *[("bfi", 50), ("bfi", 1500)] * (model == "gaussian")]
            runs = {
                (name, rows): pool.map(partial(one_split, found[name], model, rows), range(SPLITS))
                for name, rows in cells
            }
            report(model, {cell: list(splits) for cell, splits in runs.items()})


if __name__ == "__main__":
    main()
