import os

# The tests share the cores, so no library's threads may wait for one by spinning.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_WAIT_POLICY="passive", MPLBACKEND="Agg")

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

import edgewise as ew
from edgewise import _core

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


# A sound statistical test passes under nearly any seed.
if shift := int(os.environ.get("EDGEWISE_RESEED", 0)):
    stream, sampler = _core.Random, _core.GWishartSampler
    _core.Random = lambda seed, chain: stream((seed + shift) % 2**64, chain)
    _core.GWishartSampler = lambda *given: sampler(*given[:-1], (given[-1] + shift) % 2**64)


@pytest.fixture(scope="session")
def _cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture(autouse=True)
def _own_cache(_cache, monkeypatch):
    monkeypatch.setenv("EDGEWISE_CACHE", str(_cache))


@pytest.fixture(scope="session")
def _table():
    precision = np.eye(6) + 0.4 * (np.eye(6, k=1) + np.eye(6, k=-1))
    rows = np.random.default_rng(0).multivariate_normal(np.zeros(6), np.linalg.inv(precision), 300)
    return pd.DataFrame(rows * [1, 10, 0.1, 3, 1, 7] + 5, columns=list("abcdef"))


@pytest.fixture
def table(_table):
    """300 rows whose graph is the path a-b-c-d-e-f, in assorted units."""
    return _table.copy()


@pytest.fixture(scope="session", params=["sweep", "birth-death"])
def posterior(request, _table):
    """From few rows, so that many edges are in doubt. Only a fixed scale gives draws weights."""
    prior = ew.GWishart() if request.param == "birth-death" else None
    options = {"draws": 1500, "warmup": 200, "seed": 1}
    return ew.fit(_table[:40], kernel=request.param, precision_prior=prior, **options)
