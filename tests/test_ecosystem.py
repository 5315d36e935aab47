import subprocess
import sys

import networkx as nx
import numpy as np
import polars
import pyarrow
import pytest
from sklearn.covariance import GraphicalLassoCV
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import edgewise as ew
import runs
from edgewise.sklearn import BayesianGraphicalModel


def test_arviz_gets_resampled_draws_with_their_labels(posterior):
    draws = posterior.to_arviz().posterior
    assert list(draws["precision"].coords["row"]) == list(posterior.names)
    weighted = np.average(posterior.draws("size"), weights=posterior.draws("weight"))
    assert draws["size"].mean().item() == pytest.approx(weighted, abs=0.02)
    is_plain = (draws["size"].to_numpy() == posterior.draws("size")).all()
    assert is_plain == (posterior.info["kernel"] == "sweep")


def test_arviz_gets_a_models_own_draws():
    assert {"tau", "selected"} <= set(runs.run("regression").to_arviz().posterior)
    assert list(runs.run("categorical").to_arviz(["graph"]).posterior) == ["graph"]


def test_networkx_and_graphml(table, tmp_path):
    table.columns = ["<a> & b", "größe", *"cdef"]
    post = ew.fit(table, groups={"first": [0, 1], "rest": [2, 3, 4, 5]}, draws=50, seed=1)
    post.to_graphml(tmp_path / "graph.graphml")
    for graph in (post.to_networkx(), nx.read_graphml(tmp_path / "graph.graphml")):
        assert ew.Graph(graph) == post.select()
        assert graph.nodes["größe"] == {"group": "first"}
        assert graph.edges["c", "d"] == {
            "probability": post.edge_probabilities.loc["c", "d"],
            "partial_correlation": post.partial_correlations.loc["c", "d"],
        }


def test_polars_and_pyarrow_tables():
    expected = runs.run("copula").edge_probabilities
    frame = polars.from_pandas(
        runs.MIXED.assign(x2=runs.MIXED["x2"].astype("Int64").astype("string"))
    )
    frame = frame.with_columns(polars.col("x2").cast(polars.Enum(list("1234"))))
    for data in (frame, pyarrow.Table.from_pandas(runs.MIXED)):
        assert ew.fit(data, **runs.SHORT).edge_probabilities.equals(expected)


@pytest.mark.slow
def test_a_missing_package_is_named_with_its_install_line(posterior, monkeypatch):
    monkeypatch.setitem(sys.modules, "arviz", None)
    with pytest.raises(ImportError, match=r"pip install 'edgewise\[arviz\]'"):
        posterior.to_arviz()
    code = "import sys; sys.modules['sklearn'] = None; import edgewise.sklearn"
    assert (
        b"edgewise[sklearn]"
        in subprocess.run([sys.executable, "-c", code], capture_output=True).stderr
    )


@pytest.mark.slow
def test_the_estimator_passes_the_checks_of_scikit_learn():
    results = check_estimator(BayesianGraphicalModel(draws=5, warmup=5, chains=1), on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 35


def test_the_estimator_stands_in_for_the_graphical_lasso():
    data, truth, _ = ew.simulate(500, 8, graph="ar2", seed=1)
    model = BayesianGraphicalModel(draws=200, warmup=100, chains=1, random_state=0).fit(
        data[:300] + 3
    )
    assert ew.Graph(model.precision_ != 0, model.feature_names_in_) == model.posterior_.select()
    assert ew.compare(truth, model.precision_)["f1"].item() > 0.9
    assert model.precision_ @ model.covariance_ == pytest.approx(np.eye(8))
    assert model.score(data[300:] + 3) > GraphicalLassoCV().fit(data[:300] + 3).score(
        data[300:] + 3
    )
    assert np.isfinite(cross_val_score(make_pipeline(StandardScaler(), model), data, cv=2)).all()
    dense = model.set_params(threshold=None).fit(data)
    assert (dense.precision_ == dense.posterior_.precision.to_numpy()).all()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning", "ignore:invalid value")
def test_the_estimator_predicts_better_than_the_graphical_lasso_from_few_rows():
    rows = ew.simulate(580, 40, graph="ar2", seed=1).data.to_numpy()
    model = BayesianGraphicalModel(draws=300, warmup=200, chains=2, random_state=0).fit(rows[:80])
    assert model.score(rows[80:]) > GraphicalLassoCV().fit(rows[:80]).score(rows[80:])


@pytest.mark.parametrize("threshold", [0.5, None])
def test_the_arrays_of_the_estimator_are_writable(table, threshold):
    model = BayesianGraphicalModel(threshold=threshold, draws=5, warmup=5, chains=1).fit(table)
    for name in ("location_", "precision_", "covariance_", "edge_probabilities_"):
        assert getattr(model, name).flags.writeable
