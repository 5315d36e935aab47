"""A model that is defined here alone gets all that the package's own models have."""

import numpy as np
import pytest

import edgewise as ew
import runs
from edgewise import _core
from edgewise._base.flags import Flag
from edgewise._cli.main import main
from edgewise._components.margins.gaussian import GaussianModel
from edgewise._fitting import registry
from edgewise._running.sampler import Sampler
from edgewise._spec.account import Account
from edgewise._spec.data import Reduced, reduced
from edgewise._spec.model import WishartModel
from edgewise._spec.options import Options, wishart_prior


class TemperedModel(WishartModel):
    name = "tempered"
    sentence = "Each row counts for a fraction of one."

    data: Reduced
    power: float

    def parts(self):
        weakened = _core.Scatter(self.power * self.data.scatter, self.power * self.data.n)
        return _core.Model.gaussian(weakened)

    def qualifier(self):
        return f" at the power {self.power:g}"


class TemperedSampler(Sampler):
    _model_types = (TemperedModel,)
    _flags = (Flag("power", "X", "of the likelihood"),)

    def __init__(self, data, *, power=0.5, graph_prior=None):
        sums = reduced(data, None, None, "the tempered model cannot impute them")
        structure = Options(graph_prior=graph_prior).learned(sums.names)
        prior = wishart_prior(None, sums)
        super().__init__(TemperedModel(data=sums, structure=structure, prior=prior, power=power))


@pytest.fixture(autouse=True)
def _registered():
    registry.register(TemperedSampler)
    yield
    del registry.SAMPLERS["tempered"], registry.KINDS["tempered"]


@pytest.mark.slow
def test_it_is_fitted_saved_resumed_and_reported(table, tmp_path):
    options = runs.SHORT | {"model": "tempered", "power": 0.25, "graph_prior": ew.Uniform()}
    post = ew.fit(table, **options)
    weakened = ew.Scatter(0.25 * 299 * np.corrcoef(table.T), 0.25 * 299)
    same = ew.GaussianSampler(weakened, graph_prior=ew.Uniform()).run(**runs.SHORT)
    assert post.edge_probabilities.to_numpy() == pytest.approx(same.edge_probabilities.to_numpy())

    post.save(tmp_path / "run.h5")
    more = ew.resume(tmp_path / "run.h5", 6)
    runs.assert_identical(more, ew.fit(table, **options | {"draws": 31}))
    assert more.info["power"] == 0.25
    assert "tempered, 6 variables at the power 0.25" in ew.load(tmp_path / "run.h5").summary()
    more.report(tmp_path / "run.html")
    assert TemperedModel.sentence in (tmp_path / "run.html").read_text(encoding="utf-8")


def test_it_has_its_flags(table, tmp_path, capsys):
    table.to_csv(tmp_path / "table.csv", index=False)
    flags = ["--model", "tempered", "--power", "0.125", "--draws", "20", "--warmup", "20"]
    assert main(["fit", str(tmp_path / "table.csv"), *flags]) == 0
    assert "at the power 0.125" in capsys.readouterr().out


def test_it_may_give_its_own_words_for_the_methods(table, tmp_path, monkeypatch):
    post = ew.fit(table, **runs.SHORT | {"model": "tempered"})
    post.report(page := tmp_path / "run.html")
    assert "a Bayesian graphical model (tempered)" in page.read_text(encoding="utf-8")
    monkeypatch.setattr(TemperedModel, "account", lambda _: Account("power posterior"))
    post.report(page, overwrite=True)
    assert "a Bayesian power posterior, using" in page.read_text(encoding="utf-8")


def test_it_does_not_pass_for_the_model_that_it_extends(table):
    class Extended(GaussianModel):
        name = "extended"
        sentence = "The rows are not quite normal."

    plain = ew.GaussianSampler(table)._model
    account = Extended(data=plain.data, structure=plain.structure, prior=plain.prior).full_account()
    assert account.kind == "graphical model (extended)"
    assert Extended.sentence in account.sentences
