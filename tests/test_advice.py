"""Each finding's advice, under each design: it runs, it mends, and the graph gets better."""

import os
import pickle
import re
import shlex
import typing

import numpy as np
import pandas as pd
import pytest

import edgewise as ew
import faulty_tables as make
from advice_cases import CASES, DESIGNS, distance, followed, study
from edgewise._cli.main import main
from edgewise._findings.finding import Kind

SEED = int(os.environ.get("EDGEWISE_RESEED", 0))
IS_THOROUGH = os.environ.get("EDGEWISE_THOROUGH") == "ON"
NOISE = 5
SHORT = {
    "draws": 30,
    "warmup": 40,
    "chains": 1,
    "thin": 1,
    "threads": 1,
    "seed": 1,
    "progress": False,
}
pytestmark = pytest.mark.filterwarnings(
    "ignore::UserWarning", "error:the data could not be checked"
)


def found(data, options, kind):
    return [each for each in ew.check(data, **options) if each.kind == kind]


def by_its_fields(finding, data, options):
    space = {"data": ew.read_table(data, **finding.reading) if finding.reading else data}
    space["data"] = space["data"].copy() if isinstance(space["data"], pd.DataFrame) else data
    exec(finding.action, space := space | {"np": np, "pd": pd, "ew": ew})
    changed = options | finding.options
    return space["data"], {name: value for name, value in changed.items() if value is not None}


def fitted(data, options):
    """Counts whose depths are learned take longer to forget their start."""
    is_slow = options.get("model") in ("counts", "compositional") and "depth" not in options
    return ew.fit(data, **SHORT | options | ({"warmup": 150} if is_slow else {}))


def fitted_or_refused(data, options, finding):
    try:
        post = fitted(data, options)
    except ew.NumericalError:
        return None
    except ew.InputError as error:
        post, said = None, str(error)
    assert finding.message in said if post is None else post.findings == ew.check(data, **options)
    return post


def test_every_kind_of_finding_has_a_case():
    assert {case.kind for case in CASES.values()} == set(typing.get_args(Kind))


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("name", CASES)
def test_advice_works_as_it_is_printed(name, design, tmp_path):
    case, random = CASES[name], np.random.default_rng([SEED, *name.encode()])
    if design in case.never:
        pytest.skip("it cannot arise")
    place = list(DESIGNS).index(design)
    if place and (list(CASES).index(name) + place // 2) % 2 and not IS_THOROUGH:
        pytest.skip("it is in the half that .ci/run --thorough adds")
    data, options = study(random, case, design)
    if (list(CASES).index(name) + list(DESIGNS).index(design)) % 2:  # half come as files
        data.to_csv(tmp_path / "study.csv", index=False)
        data = tmp_path / "study.csv"
    finding, *_ = found(data, options, case.kind)
    assert ("No option mends this" in finding.message) == (design in case.hopeless)
    if design in case.hopeless:
        assert (finding.reading, finding.action, finding.options) == ({}, "", {})
        return
    before = fitted_or_refused(data, options, finding)
    mended, changed = followed(finding.message, data, options)
    after = fitted(mended, changed)
    assert case.kind not in [each.kind for each in after.findings]
    if before:
        was, now = (distance(post, is_path=case.is_path) for post in (before, after))
        # Where the design had taken up the harm, the graph must only be as near as a short run is.
        assert now < max(was, NOISE * (design in case.mild))
    if case.kind != "correlation-matrix":  # whose n only the user knows
        table, same = by_its_fields(finding, data, options)
        assert same == changed
        assert table.equals(mended) if isinstance(mended, pd.DataFrame) else table == mended


@pytest.mark.parametrize("design", ["plain", "groups", "diary"])
@pytest.mark.parametrize(
    "name", ["a code that is also an age", "some dummies", "households", "skew", "a total", "sites"]
)
def test_the_flags_work_as_they_are_printed(name, design, tmp_path, capsys):
    table, options = study(np.random.default_rng(SEED), case := CASES[name], design)
    table.to_csv(file := tmp_path / "study.csv", index=False)
    call = ["check", str(file), *(f"--{option}={value}" for option, value in options.items())]
    assert main(call) == 1
    (said,) = [text for text in capsys.readouterr().out.split("\n\n") if text.startswith(case.kind)]
    assert " ".join(said.split()) in map(str, ew.check(file, **options))
    main([*call, *shlex.split(" ".join(re.findall(r"\((--.*?)\)", said)))])
    out, error = capsys.readouterr()
    assert out
    assert case.kind not in out
    assert "error" not in error


def test_a_code_is_kept_in_the_columns_where_it_is_a_value():
    random = np.random.default_rng(SEED)
    table = make.with_code(random, make.ratings(random, 300, 4), 99).assign(
        weight=np.arange(300) % 60 + 60
    )
    (finding,) = found(table, {}, "missing-code")
    mended, _ = followed(finding.message, table, {})
    assert mended["weight"].equals(table["weight"])
    assert mended.isna().sum().sum() == (table.iloc[:, :4] == 99).sum().sum()


def test_real_zeros_are_never_advised_away():
    random = np.random.default_rng(SEED)
    intensities = 20 + 2 * make.path(random, 300, 8)
    assert not found(intensities.where(intensities > 19.3, 0), {}, "missing-code")


@pytest.mark.parametrize(("stays", "rows", "expected"), [
    (False, 2, {"subject": "id"}),
    (True, 8, {"subject": "id", "lags": 0}),
    (False, 8, {"adjust": ["id"], "nominal": ["id"]}),
])  # fmt: skip
def test_subjects_are_advised_by_how_they_lie_in_the_groups(stays, rows, expected):
    table = make.grouped(np.random.default_rng(SEED), 400 // rows, rows, 5, "id")
    table["arm"] = (table["id"] if stays else table.index) % 2
    (finding,) = found(table, {"by": "arm"}, "repeated-measures")
    assert finding.options == expected
    assert ew.check(table, by="arm", **expected) == []


def test_what_the_new_model_cannot_take_is_named():
    table, options = study(np.random.default_rng(SEED), CASES["a series"], "another kernel")
    (finding,) = found(table, options | {"standardize": False}, "dependent-rows")
    assert finding.options == {"lags": 1, "kernel": None, "standardize": None}
    assert "leave out `kernel` and `standardize`" in finding.message


def test_rows_of_ones_go_with_their_pseudocount():
    random = np.random.default_rng(SEED)
    table = 1 + make.reads(random, make.path(random, 300, 5), np.exp(random.normal(0, 1, 300)), 0)
    (finding,) = found(table, {"model": "counts"}, "pseudocount")
    data, options = followed(finding.message, table, {"model": "counts"})
    assert not found(data, options, "pseudocount")


def test_a_scatter_can_lose_its_total():
    scatter = ew.Scatter(
        99 * make.with_total(make.path(np.random.default_rng(SEED), 100, 4)).cov(), 99
    )
    (finding,) = ew.check(scatter)
    mended, _ = followed(finding.message, scatter, {})
    assert (mended.names, mended.n, ew.check(mended)) == (scatter.names[:4], 99, [])


def test_the_way_forward_from_an_indefinite_matrix_leads_to_the_graph():
    random = np.random.default_rng(SEED)
    table = make.path(random, 200, 20, 0.8)
    matrix = table.mask(random.random(table.shape) < 0.5).corr()
    with pytest.raises(ew.InputError, match=r"polychoric.*nearest=True"):
        ew.Scatter(199 * matrix, 199)
    with pytest.warns(UserWarning, match="counts as 20 rows and not as 200"):
        scatter = ew.read_table(matrix, covariance=True, n=200, nearest=True)
    post = ew.fit(scatter, **SHORT | {"draws": 200})
    assert post.findings == []
    assert any(text.startswith("mended matrix") for text in post.info["approximations"])
    # As 200 rows, it would give some 150 false edges.
    assert len(set(map(frozenset, post.select().edges)) ^ make.path_edges(20)) < 15


def test_a_finding_keeps_its_advice_and_stays_a_tuple_of_three(tmp_path):
    table, _ = study(np.random.default_rng(SEED), CASES["all dummies"], "plain")
    (finding,) = ew.check(table)
    ew.fit(table, path=tmp_path / "run.h5", **SHORT)
    for same in (*ew.load(tmp_path / "run.h5").findings, pickle.loads(pickle.dumps(finding))):
        assert same == (finding.kind, finding.columns, finding.message)
        assert same.reading["exclude"] == ["work_2"]
        assert same.options == {"adjust": ["work_0", "work_1"]}


def test_check_refuses_what_fit_refuses_unless_it_is_given_no_options():
    table = make.path(np.random.default_rng(SEED), 50, 3).assign(same=1)
    with pytest.raises(ew.InputError, match="not among the columns"):
        ew.check(table, by="arm")
    with pytest.warns(UserWarning, match="fit would refuse this table: column 'same' is constant"):
        assert ew.check(table) == []
