"""Chain files that one platform begins and another goes on with. `.ci/platforms` runs this.

exchange.py begin FOLDER            on the first platform
exchange.py resume FOLDER           on the second
exchange.py compare FOLDER FOLDER   once each has resumed the other's
"""

import json
import sys
import warnings
import zlib
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))

import edgewise as ew
import runs
from edgewise import _core

DRAWS = 400
NOTE = "what the writer read.json"


def long_runs():
    """Tables that leave many edges in doubt, from NumPy's streams, which are alike everywhere."""
    random = np.random.default_rng(0)
    rows = random.standard_normal((80, 17))
    rows = rows[:, 1:] + 0.4 * rows[:, :-1]
    rated = np.where(random.random(rows.shape) < 0.05, np.nan, np.round(rows))
    return {
        "long gaussian": (rows, {}),
        "long copula": (rated, {"model": "copula"}),
        "long G-Wishart": (rows, {"precision_prior": ew.GWishart()}),
        "long pseudo-likelihood": (rows, {"model": "pseudo-likelihood"}),
    }


def estimates(post):
    edges = post.edges().sort_values(["a", "b"])
    return edges[["probability", "mc_error"]].to_numpy().T


def begin(folder):
    folder.mkdir(parents=True)
    seed = zlib.crc32(folder.name.encode())  # so that the platforms' runs are independent
    posteriors = {name: runs.run(name, path=folder / f"{name}.h5") for name in runs.VARIANTS}
    for name, (data, options) in long_runs().items():
        length = {"draws": DRAWS, "warmup": 200, "thin": 2, "seed": seed, "progress": False}
        posteriors[name] = ew.fit(data, path=folder / f"{name}.h5", **length | options)
    read = {name: estimates(post).tolist() for name, post in posteriors.items()}
    (folder / NOTE).write_text(json.dumps(read))
    print(f"wrote {len(read)} files on {sys.platform} with {_core.instruction_set}")


def resume(folder):
    read = json.loads((folder / NOTE).read_text())
    for name, expected in read.items():
        post = ew.load(path := folder / f"{name}.h5")
        np.testing.assert_allclose(estimates(post), expected, atol=1e-9, err_msg=name)
        before = post.draws("log_likelihood")
        after = ew.resume(path, before.shape[1], progress=False).draws("log_likelihood")
        assert after.shape[1] == 2 * before.shape[1], name
        assert np.isfinite(after).all(), name
        np.testing.assert_array_equal(after[:, : before.shape[1]], before, err_msg=name)
    print(f"opened and resumed {len(read)} files on {sys.platform} with {_core.instruction_set}")


def spread(first, second):
    """The root mean square of the gaps over that of their Monte Carlo errors, which should be 1."""
    gaps, variances = first[0] - second[0], first[1] ** 2 + second[1] ** 2
    return np.sqrt(np.mean(gaps**2) / np.mean(variances)), np.abs(gaps).max()


def compare(*folders):
    own = [json.loads((folder / NOTE).read_text()) for folder in folders]
    for name in long_runs():
        pure = [np.array(each[name]) for each in own]
        resumed = [estimates(ew.load(folder / f"{name}.h5")) for folder in folders]
        found = [spread(*pure), spread(pure[0], resumed[1]), spread(resumed[0], pure[1])]
        print(f"{name}: " + ", ".join(f"{x:.2f} errors (largest gap {y:.3f})" for x, y in found))
        assert max(ratio for ratio, _ in found) < 2, name
    control = spread(np.array(own[0]["long gaussian"]), np.array(own[1]["long G-Wishart"]))[0]
    assert control > 2, "another prior must be told apart"


if __name__ == "__main__":
    for category in (ew.ConvergenceWarning, ew.DataWarning):
        warnings.simplefilter("ignore", category)
    warnings.filterwarnings("ignore", "the run began with")
    {"begin": begin, "resume": resume, "compare": compare}[sys.argv[1]](*map(Path, sys.argv[2:]))
