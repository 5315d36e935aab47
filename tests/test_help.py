"""What the commands' help says is so."""

import re
import shlex

import numpy as np
import pytest

import edgewise as ew
from edgewise._cli.arguments import build_parser
from edgewise._cli.main import main
from edgewise._fitting.registry import SAMPLERS


@pytest.fixture
def help_of(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")

    def printed(*command):
        with pytest.raises(SystemExit, match="0"):
            main([*command, "--help"])
        return capsys.readouterr().out

    return printed


@pytest.fixture
def commands(help_of):
    names = re.findall(r"^    ([\w-]+)  ", help_of(), re.MULTILINE)
    assert {"fit", "sensitivity", "simulate"} <= set(names)
    return names


def test_the_help_of_fit_opens_with_examples_and_a_few_flags(help_of):
    opening, first, *_ = re.split(r"\n\n(?!examples)(?=[^\n]+:\n)", help_of("fit"))
    assert "edgewise fit table.csv -o run.h5" in opening
    flags = set(re.findall(r"--[a-z-]+", first))
    assert {"--output", "--columns", "--model"} <= flags
    assert len(flags) < 9


def test_the_help_of_fit_says_what_each_model_is_for(help_of):
    listed = re.findall(r"^   ([a-z-]+)  +\w", help_of("fit"), re.MULTILINE)
    assert {name for name in SAMPLERS if SAMPLERS[name].__module__.startswith("edgewise.")} == {
        *listed
    }


def test_help_fits_a_terminal_and_names_only_flags_that_exist(help_of, commands):
    texts = [help_of(), *map(help_of, commands)]
    entries = [line for text in texts for line in re.findall(r"^  -.*?(?=  |$)", text, re.M)]
    known = set(re.findall(r"--[a-z-]+", " ".join(entries)))
    for text in texts:
        assert max(map(len, text.splitlines())) <= 80
        assert set(re.findall(r"--[a-z-]+", text)) <= known


def examples_in(text):
    lines = re.findall(r"^  edgewise (.*?)(?:  | > |$)", text, re.MULTILINE)
    return list(map(shlex.split, lines))


def test_every_example_is_a_valid_command(help_of, commands):
    examples = [each for text in (help_of(), *map(help_of, commands)) for each in examples_in(text)]
    assert len(examples) > 12
    for arguments in examples:
        build_parser(for_fit=True).parse_args(arguments)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_examples_of_fit_run(help_of, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    items = ew.simulate(120, 4, graph="ar1", seed=1).data.set_axis(["Q1", "Q2", "Q3", "Q4"], axis=1)
    rows = np.arange(120)
    items.to_csv("genes.csv", index=False)
    items.assign(age=20 + rows * 7 % 31, site=rows % 3, sex=rows % 2).to_csv(
        "table.csv", index=False
    )
    items.assign(id=rows // 20, date=rows // 5 % 4, beep=rows % 5).to_csv("diary.csv", index=False)
    items.assign(id=rows // 2, phase=rows % 2).to_csv("waves.csv", index=False)
    for arguments in examples_in(help_of("fit")):
        assert main([*arguments, "--draws", "10", "--warmup", "10", "--chains", "1"]) == 0
