"""A model, or a margin, that is defined here alone gets all that the package's own have."""

import numpy as np
import pytest

import edgewise as ew
import runs
from edgewise import _core
from edgewise._base.flags import Flag
from edgewise._cli.main import main
from edgewise._components.assembly import RowSampler
from edgewise._fitting import registry
from edgewise._running.sampler import Sampler
from edgewise._spec.data import Reduced, Rows, reduced
from edgewise._spec.description import Description
from edgewise._spec.model import WishartModel
from edgewise._spec.options import Options
from edgewise._spec.precision import wishart_prior
from edgewise._spec.rows import Component, Margin
from edgewise._tables.numeric import numeric_table
from simulated_rows import chain, normal_rows, with_a_factor

SENTENCE = "Each row counts for a fraction of one."


class TemperedModel(WishartModel):
    name = "tempered"

    data: Reduced
    power: float

    def native(self):
        weakened = _core.Scatter(self.power * self.data.scatter, self.power * self.data.n)
        return _core.Model.gaussian(weakened)

    def describe(self):
        return Description(qualifier=f" at the power {self.power:g}", plain=(SENTENCE,))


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
    assert SENTENCE in (tmp_path / "run.html").read_text(encoding="utf-8")


def test_it_has_its_flags(table, tmp_path, capsys):
    table.to_csv(tmp_path / "table.csv", index=False)
    flags = ["--model", "tempered", "--power", "0.125", "--draws", "20", "--warmup", "20"]
    assert main(["fit", str(tmp_path / "table.csv"), *flags]) == 0
    assert "at the power 0.125" in capsys.readouterr().out


def test_it_may_give_its_own_words_for_the_methods(table, tmp_path, monkeypatch):
    post = ew.fit(table, **runs.SHORT | {"model": "tempered"})
    post.report(page := tmp_path / "run.html")
    assert "a Bayesian graphical model (tempered)" in page.read_text(encoding="utf-8")
    monkeypatch.setattr(TemperedModel, "describe", lambda _: Description(kind="power posterior"))
    post.report(page, overwrite=True)
    assert "a Bayesian power posterior, using" in page.read_text(encoding="utf-8")


@pytest.fixture
def _rounded():
    class Rounded(Margin):
        name, native = "rounded", "bounded"
        checked = staticmethod(numeric_table)

        @classmethod
        def read(cls, data, options, design, *, keeps_rows):
            return cls(), Rows.unscaled(data)

        def fill(self, spec, model):
            cells = model.in_chain(model.rows.values)
            spec.values, spec.upper = cells - 0.5, cells + 0.5

        def describe(self, model):
            return Description(kind="graphical model of rounded values")

    class RoundedSampler(RowSampler):
        _margin = Rounded

        def __init__(
            self, data, factors=None, graph_prior=None, precision_prior=None, start="empty"
        ):
            priors = {"graph_prior": graph_prior, "precision_prior": precision_prior}
            super().__init__(data, priors | {"factors": factors, "start": start})

    registry.register(RoundedSampler)
    yield
    del registry.SAMPLERS["rounded"], registry.KINDS["rounded"], Margin.named["rounded"]
    Component.kinds.remove(Rounded)


@pytest.mark.slow
@pytest.mark.usefixtures("_rounded")
@pytest.mark.parametrize(
    "design", [{}, {"by": np.arange(600) % 2}, {"lags": 1}], ids=["alone", "by", "lags"]
)
def test_a_margin_of_its_own_combines_with_the_other_components(design, tmp_path):
    random = np.random.default_rng(1)
    graph, covariance = chain(12)
    data = with_a_factor(normal_rows(600, covariance, random), random).round()
    post = ew.fit(data, model="rounded", factors=1, draws=600, chains=2, seed=1, **design)
    assert ew.compare(graph, post)["f1"].iloc[0] > 0.8
    post.save(tmp_path / "run.h5")
    ew.resume(tmp_path / "run.h5", 2).report(page := tmp_path / "run.html")
    assert "graphical model of rounded values" in page.read_text(encoding="utf-8")
