import io
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import edgewise as ew
from edgewise._cli.main import main

SHORT = "--draws 100 --warmup 60 --seed 1"


@pytest.fixture
def cli(table, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table.to_csv("data.csv", index=False)
    return lambda line: (main(line.split()), *capsys.readouterr())


@pytest.mark.slow
def test_fit_summary_and_edges(cli, table):
    code, printed, _ = cli(f"fit data.csv -o run.h5 {SHORT}")
    assert code == 0
    assert cli("summary run.h5") == (0, printed, "")
    expected = ew.fit(table, draws=100, warmup=60, seed=1).edges()
    found = pd.read_csv(io.StringIO(cli("edges run.h5")[1]), converters={"bayes_factor_bound": str})
    pd.testing.assert_frame_equal(found, expected)


def test_every_flag_reaches_the_run(cli):
    names = list("fedcba")
    prior = pd.DataFrame(0.3, index=names, columns=names)
    prior.loc["a", "b"] = prior.loc["b", "a"] = 0
    prior.to_csv("prior.csv")
    pd.DataFrame(2 * np.eye(6), columns=names).to_csv("d.csv", index=False)
    code, _, notes = cli(
        "fit data.csv -o run.h5 --model gaussian --graph-prior bernoulli:prior.csv --df 4 "
        "--inverse-scale d.csv --no-center --no-standardize --kernel birth-death "
        "--ratio closed-form "
        "--start full --draws 30 --warmup 7 --chains 3 --thin 2 --seed 9 --threads 1 --progress"
    )
    assert code == 0
    assert "201/201" in notes
    post = ew.load("run.h5")
    expected = {"df": 4, "center": False, "standardize": False, "kernel": "birth-death"}
    expected |= {
        "ratio": "closed-form",
        "draws": 30,
        "warmup": 7,
        "chains": 3,
        "thin": 2,
        "seed": 9,
    }
    assert {name: post.info[name] for name in expected} == expected
    assert post.edge_probabilities.loc["a", "b"] == 0
    assert cli(f"fit data.csv -o run.h5 --overwrite --start run.h5 {SHORT}")[0] == 0


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("uniform", "uniform;"),
        ("bernoulli:0.2", "bernoulli(0.2)"),
        ("beta-bernoulli:1,5", "beta-bernoulli(1, 5)"),
    ],
)
def test_graph_priors(cli, text, shown):
    assert shown in cli(f"fit data.csv --graph-prior {text} {SHORT} --full")[1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit absent.csv", "cannot read absent.csv"),
        ("fit data.csv --draws many", "--draws"),
        ("fit data.csv --df 2", "df must be above 2"),
        ("fit data.csv --graph-prior bernoulli", "--graph-prior must be"),
        ("fit data.csv --start nowhere", "--start must be"),
        ("fit data.csv -o data.csv --overwrite", "the data file itself"),
        ("fit data.csv -o .", "is a folder"),
        ("summary data.csv", "not a chain file"),
        ("fit data.csv --n-basis 8", "no option 'n_basis'"),
        ("fit data.csv --model functional", "header 'a'"),
        ("paint", "invalid choice"),
    ],
)
def test_bad_input_exits_2_with_one_message(cli, line, message):
    code, printed, notes = cli(line)
    assert (code, printed, notes.count("\n")) == (2, "", 1)
    assert message in notes


@pytest.mark.filterwarnings("default::edgewise.ConvergenceWarning")
def test_warnings_go_to_standard_error(cli):
    assert cli("fit data.csv --draws 3")[2].startswith("edgewise: warning: The chains may not")


def test_groups_and_the_jump_flags(cli):
    flags = "--kernel reversible-jump --add-probability 0.4 --proposal-scale 0.1"
    assert cli(f"fit data.csv -o run.h5 --groups f,a;2;b,d,e {flags} {SHORT}")[0] == 0
    info = ew.load("run.h5").info
    assert info["groups"] == [[0, 5], [2], [1, 3, 4]]
    assert (info["add_probability"], info["proposal_scale"]) == (0.4, 0.1)


def test_the_functional_model(cli):
    curves = np.random.default_rng(0).standard_normal((30, 25)).cumsum(axis=1)
    pd.DataFrame(curves, columns=[f"W_{900 + 2.5 * k}" for k in range(25)]).to_csv("curves.csv")
    flags = "--n-basis 6 --groups 2 --noise-prior 2 0.5 --mean-variance 50 --coefficient-thin 10"
    code, printed, _ = cli(f"fit curves.csv -o run.h5 --model functional {flags} {SHORT}")
    assert code == 0
    assert "30 curves from 900 to 960, 6 basis functions in 3 groups" in printed
    info = ew.load("run.h5").info
    assert (info["noise_prior"], info["mean_variance"], info["coefficient_thin"]) == (
        [2, 0.5],
        50,
        10,
    )
    assert (
        "fixed-graph"
        in cli(f"fit curves.csv --model functional --graph diagonal {SHORT} --full")[1]
    )


def test_names_that_look_like_formulas_stay_text(cli, table):
    table.columns = ["=1+1", "+a", "-b", "@c", 'say "hi", ok', "plain"]
    ew.fit(table, path="run.h5", draws=20, seed=1)
    edges = pd.read_csv(io.StringIO(cli("edges run.h5")[1]))
    assert {*edges["a"], *edges["b"]} == {"'=1+1", "'+a", "'-b", "'@c", 'say "hi", ok', "plain"}


def test_demo_recovers_its_graph_and_keeps_earlier_files(cli, tmp_path):
    (tmp_path / "demo.png").write_text("precious")
    code, printed, _ = cli("demo")
    assert code == 0
    assert float(re.search(r"F1 = ([\d.]+)", printed)[1]) > 0.85
    assert len(ew.load("demo-2.h5").names) == 20
    assert (tmp_path / "demo-2.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "demo.png").read_text() == "precious"


def test_help_and_import_load_nothing_heavy():
    code = "import sys, edgewise._cli.main as m; m.main([]); assert 'pandas' not in sys.modules"
    assert b"edgewise fit table.csv" in subprocess.check_output([sys.executable, "-c", code])


def test_every_public_name_resolves():
    assert [getattr(ew, name).__name__ for name in ew.__all__] == ew.__all__


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--model copula --continuous a,c", {"continuous": ["a", "c"]}),
        ("--model student --tail-df 4", {"tail_df": 4}),
        ("--model pseudo-likelihood --kernel birth-death", {"family": "gaussian"}),
        ("--model time-series --bands 3 --graph-prior size-based", {"bands": 3}),
        (
            "--model decomposable --scale identity --tau 2 --df 3 --most-df 8",
            {"hyper": {"scale": "identity", "tau": 2, "rho": 0, "df_steps": 5}},
        ),
        (
            "--covariates a,b --keep b --selection covariate --no-intercept --prior-scale 9 "
            "--inclusion-prior uniform",
            {"covariates": ["a", "b"], "keep": ["b"], "center": False, "prior_scale": 9},
        ),
        (
            "--columns f,b,a --exclude a --na -999 --na x --no-precision-draws",
            {"names": ["f", "b"]},
        ),
    ],
)
def test_the_flags_of_each_model(cli, flags, expected):
    assert cli(f"fit data.csv -o run.h5 {flags} --draws 20 --warmup 5 --chains 1")[0] == 0
    info = ew.load("run.h5").info
    assert {name: info[name] for name in expected} == expected
    code, printed, _ = cli("terms run.h5")
    assert (code, printed[:18]) == ((0, "covariate,response") if "keep" in expected else (2, ""))


@pytest.mark.slow
def test_simulate_fit_resume_and_report(cli, tmp_path):
    line = "simulate --n 300 --p 5 --graph ar1 --data mixed --missing 0.05 --seed 1"
    assert cli(f"{line} -o made.csv --truth truth.csv")[0] == 0
    assert cli(line)[1] == (tmp_path / "made.csv").read_text()
    assert cli(f"{line} -o made.csv")[0] == 2
    assert "chose the copula" in cli(f"fit made.csv -o run.h5 {SHORT}")[2]
    assert "4 × 120 draws" in cli("resume run.h5 --draws 20")[1]
    assert (
        ew.compare(pd.read_csv("truth.csv", index_col=0), ew.load("run.h5"))["roc_auc"].item() == 1
    )
    assert cli("report run.h5")[0] == 0
    assert "copula" in (tmp_path / "run.html").read_text(encoding="utf-8")
    assert "chain file itself" in cli("report run.h5 -o run.h5 --overwrite")[2]


def test_ordered_words_and_a_covariance_matrix(cli, table):
    table.assign(a=pd.qcut(table["a"], 3, ["ebb", "slack", "flood"])).to_csv(
        "words.csv", index=False
    )
    assert "--order" in cli("fit words.csv")[2]
    assert "copula" in cli(f"fit words.csv --order a=ebb,slack,flood {SHORT}")[1]
    table.corr().to_csv("matrix.csv")
    assert "--covariance --n" in cli("fit matrix.csv")[2]
    assert "300 observations" in cli(f"fit matrix.csv --covariance --n 300 {SHORT}")[1]
