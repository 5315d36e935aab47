"""Tables with one planted fault, for the tests and the benchmark of `check_fit`."""

import numpy as np
import pandas as pd

import edgewise as ew

# Each fault, with the kind of finding that it calls for and the columns that this must name.
FAULTS = {
    "curve": ("curved-relation", {"x1", "x2"}),
    "interaction": ("interaction", {"x1", "x2", "x3"}),
    "shifted groups": ("mixture", set()),
    "different networks": ("mixture", set()),
    "heavy tails": ("tails", set()),
}


def _network(size, random):
    """A ring in a random order, with partial correlations of 0.25 to 0.4 and of either sign."""
    order, precision = random.permutation(size), np.eye(size)
    values = random.uniform(0.25, 0.4, size) * random.choice([-1, 1], size)
    precision[order, np.roll(order, 1)] = precision[np.roll(order, 1), order] = values
    return precision


def _rows(precision, count, random):
    rows = ew.simulate(count, precision=precision, seed=int(random.integers(2**32))).data
    return (rows / rows.std()).to_numpy(copy=True)


def planted(fault, seed, rows=800, size=10):
    """`fault` is one of FAULTS, or "none"."""
    random = np.random.default_rng(seed)
    precision = _network(size, random)
    x, half = _rows(precision, rows, random), rows // 2
    if fault == "curve":
        x[:, 1] += 0.35 * x[:, 0] ** 2
    elif fault == "interaction":
        x[:, 2] += 0.35 * x[:, 0] * x[:, 1]
    elif fault == "shifted groups":
        x[:half, : size // 2] += 2
    elif fault == "different networks":
        x[:half] = _rows(2 * np.eye(size) - precision, half, random)
    elif fault == "heavy tails":
        x *= np.sqrt(5 / random.chisquare(5, (rows, 1)))
    return pd.DataFrame(random.permutation(x), columns=[f"x{j + 1}" for j in range(size)])


def in_levels(table, count=5):
    """As answers on a scale, with the low ones more common."""
    return (table.rank(pct=True) ** 1.5 * count).apply(np.ceil).astype(int)


def is_found(fault, findings):
    kind, columns = FAULTS[fault]
    return any(each.kind == kind and columns <= set(each.columns) for each in findings)
