"""The paths for each width of vector make the same chain from the same seed, but for rounding."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import edgewise as ew
from edgewise import _core

NARROWER = {"avx512": ["avx2", "portable"], "avx2": ["portable"], "neon": ["portable"]}
PROGRAM = """
import pickle, sys
sys.path.insert(0, sys.argv[1])
import test_vectors
with open(sys.argv[2], "wb") as file:
    pickle.dump(test_vectors.chains(), file)
"""


def chains():
    """Few iterations, since rounding grows. No size is a multiple of a vector's width."""
    random = np.random.default_rng(0)
    rows = random.standard_normal((75, 22))
    rows = rows[:, 1:] + 0.6 * rows[:, :-1]
    slab = {"precision_prior": ew.LearnedSlab()}
    samplers = {
        "sweep": ew.GaussianSampler(rows),
        "birth-death": ew.GaussianSampler(rows, kernel="birth-death"),
        "slab": ew.GaussianSampler(rows, graph_prior=ew.Hubs(), **slab),
        "factors": ew.GaussianSampler(rows, factors=2, **slab),
        "copula": ew.CopulaSampler(np.round(rows), **slab),
        "student": ew.StudentSampler(rows, **slab),
        "counts": ew.CountSampler(np.floor(np.exp(2 + rows)), **slab),
        "populations": ew.PopulationsSampler(rows, by=np.arange(75) % 2, **slab),
        "pseudo-likelihood": ew.PseudoLikelihoodSampler(rows),
    }
    found = {}
    for name, sampler in samplers.items():
        post = sampler.run(3, 2, 1, seed=1, progress=False)
        found[name] = post.draws("log_likelihood"), post.edge_probabilities.to_numpy()
    return _core.instruction_set, found


@pytest.mark.parametrize("narrower", NARROWER.get(_core.instruction_set, []))
def test_narrower_vectors_give_the_same_chains(narrower, tmp_path):
    command = sys.executable, "-c", PROGRAM, Path(__file__).parent, tmp_path / "chains"
    environment = os.environ | {"EDGEWISE_INSTRUCTION_SET": narrower}
    subprocess.run(command, env=environment, check=True, capture_output=True)
    used, theirs = pickle.loads((tmp_path / "chains").read_bytes())
    assert used == narrower
    for name, (likelihoods, probabilities) in chains()[1].items():
        np.testing.assert_allclose(likelihoods, theirs[name][0], rtol=1e-5, err_msg=name)
        np.testing.assert_allclose(probabilities, theirs[name][1], atol=1e-4, err_msg=name)
