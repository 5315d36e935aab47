"""A short run of each model and kernel, for the tests of files, resuming and executors."""

import itertools
import os
import signal
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import numpy as np

import edgewise as ew
from edgewise._running import jobs, runner
from edgewise._storage.journal import JournalledFile

TABLE = ew.simulate(40, 5, graph="ar1", seed=1).data
HOLED = TABLE.mask(np.random.default_rng(0).random(TABLE.shape) < 0.1)
MIXED = ew.simulate(40, 5, graph="ar1", data="mixed", missing=0.1, seed=1).data
COUNTS = np.floor(np.exp(1 + HOLED))
SITES = np.resize(["north", "south", "east"], 40)
DESIGN = np.random.default_rng(0).standard_normal((40, 5, 2))
PEOPLE = {"subject": np.arange(40) // 10, "day": np.arange(40) // 5}

OF_0_2_0 = {
    "gaussian": (HOLED, {}),
    "copula": (MIXED, {}),
    "student": (HOLED, {}),
    "pseudo-likelihood": (TABLE, {}),
    "categorical": (TABLE > 0, {}),
    "decomposable": (TABLE, {"precision_prior": ew.HyperInverseWishart((3, 9))}),
    "regression": (TABLE, {"covariates": ["x1", "x2"]}),
    "time-series": (TABLE, {}),
    "functional": (TABLE.to_numpy(), {"n_basis": 4, "coefficient_thin": 4}),
}
MODELS = OF_0_2_0 | {
    "temporal": (HOLED.assign(who=SITES), {"subject": "who", "lags": 2, "trend": True}),
    "counts": (COUNTS.assign(site=SITES), {"adjust": ["site"], "factors": 1}),
    "compositional": (COUNTS.div(COUNTS.sum(axis=1), axis=0), {}),
    "discrete-weibull": (COUNTS.assign(site=SITES), {"adjust": ["site"]}),
}
# Parts that stack on a model, beside the scale that `fit` learns anyway.
STACKS = {
    "factors": (TABLE, {"factors": 2}),
    "adjusted": (TABLE.assign(site=SITES), {"adjust": ["x1", "site"]}),
    "holed stack": (HOLED.assign(site=SITES), {"adjust": ["site"], "factors": 1}),
    "copula stack": (MIXED.assign(site=SITES), {"adjust": ["site"], "factors": 1}),
    "populations": (HOLED.assign(site=SITES, age=DESIGN[:, 0, 0]), {"by": "site", "adjust": "age"}),
    "copula populations": (MIXED, {"by": np.arange(40) % 2, "graph_prior": ew.StochasticBlocks()}),
    "copula subjects": (MIXED.assign(who=SITES), {"subject": "who", "lags": 1}),
    "occasions": (MIXED, {"by": np.arange(40) // 22, "subject": np.arange(40) % 22}),
    "moderated": (HOLED, {"moderator": DESIGN[:, 0, 0]}),
    "people": (HOLED, PEOPLE | {"by": np.arange(40) // 20, "individual": True}),
    "one series": (TABLE, {"lags": 1}),
    "slab": (TABLE, {"precision_prior": ew.LearnedSlab(), "knowledge": [("x1", "x2")]}),
    "score clusters": (TABLE, {"model": "pseudo-likelihood", "graph_prior": ew.StochasticBlocks()}),
}
VARIANTS = {name: (data, {"model": name} | options) for name, (data, options) in MODELS.items()}
VARIANTS |= STACKS | {
    "weighted": (TABLE, {"kernel": "birth-death", "precision_prior": ew.GWishart()}),
    "sweep": (TABLE, {"ratio": "calibrated"}),
    "joint-sweep": (TABLE, {"kernel": "joint-sweep", "ratio": "calibrated"}),
    "birth-death": (TABLE, {"kernel": "birth-death", "ratio": "calibrated"}),
    "blocks": (TABLE, {"groups": [[0, 4], [1], [2, 3]], "ratio": "calibrated"}),
    "add-remove": (TABLE, {"kernel": "add-remove"}),
    "reversible-jump": (TABLE, {"kernel": "reversible-jump", "groups": [[0, 1], [2, 3, 4]]}),
    "double-reversible-jump": (TABLE, {"kernel": "double-reversible-jump"}),
    "copula birth-death": (MIXED, {"kernel": "birth-death", "continuous": ["x1"]}),
    "score birth-death": (TABLE, {"model": "pseudo-likelihood", "kernel": "birth-death"}),
    "score add-remove": (TABLE, {"model": "pseudo-likelihood", "kernel": "add-remove"}),
    "by covariate": (TABLE, {"covariates": ["x1", "x2"], "selection": "covariate"}),
    "general design": (TABLE, {"covariates": DESIGN}),
    "fixed graph": (TABLE.to_numpy(), {"model": "functional", "n_basis": 4, "graph": "diagonal"}),
    "no precision draws": (TABLE, {"precision_draws": False}),
}
SHORT = {"draws": 25, "warmup": 20, "thin": 2, "chains": 2, "seed": 1, "progress": False}


def run(name, **options):
    data, own = VARIANTS[name]
    return ew.fit(data, **SHORT | own | options)


def textbook(data, **options):
    """`fit` with nothing left to its advice, for comparisons with an oracle."""
    stated = {"graph_prior": ew.BetaBernoulli(), "precision_prior": ew.GWishart(), "start": "empty"}
    return ew.fit(data, **stated | {"draws": 1000} | options)


def counting_threads(**options):
    """A tiny run, and how many of its chains could advance at once."""
    submit = ThreadPoolExecutor.submit
    with mock.patch.object(ThreadPoolExecutor, "submit", autospec=True, side_effect=submit) as spy:
        post = ew.GaussianSampler(TABLE).run(1, 0, seed=1, **options)
    pools = [call.args[0] for call in spy.call_args_list if call.args[2] is jobs._advance]
    return post, max(pool._max_workers for pool in pools)


def fit_committing_often(data, options):
    """For another process: small batches, each of them committed."""
    runner._COMMIT_SHARE = np.inf
    jobs.next_batch = lambda *_: 200
    ew.fit(data, **options)


def fit_until_killed(data, options, writes):
    """For another process, which is killed after that many writes to the file."""
    put, count = JournalledFile._put, itertools.count(1)

    def fatal(*arguments):
        put(*arguments)
        if next(count) == writes:
            os.kill(os.getpid(), signal.SIGKILL)

    JournalledFile._put = fatal
    fit_committing_often(data, options)


def fit_until_stuck(data, options, is_stuck):
    """For another process, which stops for good in the middle of a commit, once it has draws."""
    apply = JournalledFile._apply

    def stalling(journal):
        if ew.load(options["path"]).info["draws"] > 0:
            is_stuck.set()
            threading.Event().wait()
        apply(journal)

    JournalledFile._apply = stalling
    fit_committing_often(data, options)


def contents(post):
    """Every draw and all of the state, but for the time taken."""

    def read(file):
        found = {}
        file["chains"].visititems(
            lambda name, item: found.update({name: item[()]} if hasattr(item, "shape") else {})
        )
        return {
            name: values
            for name, values in found.items()
            if not name.endswith(("seconds", "commits"))
        }

    if isinstance(post._reader.location, Path):
        return post._reader._read(read)
    with tempfile.TemporaryDirectory() as folder:
        post.save(path := Path(folder, "run.h5"))
        return contents(ew.load(path))


def assert_identical(first, second):
    np.testing.assert_equal(contents(first), contents(second))
