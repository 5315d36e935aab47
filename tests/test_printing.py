"""Whatever the library says can be printed, whatever standard output can encode."""

import os
import subprocess
import sys

import pytest

import edgewise as ew
import runs

NAMES = ["année", "得分", "Δθ≥1", "сон", "😀"]
PROGRAM = f"""
import edgewise as ew
data = ew.simulate(60, 5, graph="ar1", seed=1).data.set_axis({NAMES!a}, axis=1)
data.iloc[0, 1] = 99
post = ew.fit(data, draws=20, warmup=10, seed=1, progress=True)
print(post.summary(), post, post.edges(), post.diagnostics(), post.info, *post.findings, sep="\\n")
try:
    ew.fit(data.assign(**{{{NAMES[3]!a}: 1.0}}))
except ew.InputError as error:
    print(error)
"""
C_LOCALE = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": ""}
LEGACY = {"cp1252": {"PYTHONIOENCODING": "cp1252"}, "ascii": C_LOCALE}
if sys.platform in ("win32", "darwin"):  # where the locale does not set the encoding
    LEGACY["ascii"] = {"PYTHONIOENCODING": "ascii"}


def output_of(*arguments, environment):
    done = subprocess.run(
        [sys.executable, *arguments], env=os.environ | environment, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout


@pytest.mark.parametrize("encoding", LEGACY)
def test_what_cannot_be_encoded_is_escaped_and_the_rest_is_kept(encoding):
    text = output_of("-c", PROGRAM, environment=LEGACY[encoding]).decode(encoding)
    assert r"\u5f97\u5206" in text
    assert r"column '\u0441\u043e\u043d' is constant" in text
    assert r"\u0394\u03b8>=1" in text
    kept = ("année", "4 × 20 draws") if encoding == "cp1252" else (r"ann\xe9e", "4 x 20 draws")
    assert all(words in text for words in kept)


def test_a_stream_that_has_its_own_way_with_errors_keeps_it():
    program = "import edgewise; print('\\u5f97')"
    assert output_of("-c", program, environment={"PYTHONIOENCODING": "ascii:replace"})[:1] == b"?"


def test_the_command_line_writes_utf_8_whatever_the_locale(tmp_path):
    ew.fit(runs.TABLE.set_axis(NAMES, axis=1), path=tmp_path / "run.h5", **runs.SHORT)
    command = "-m", "edgewise", "summary", tmp_path / "run.h5"
    assert "得分" in output_of(*command, environment=LEGACY["ascii"]).decode()


def test_our_own_words_can_be_written_to_a_file_of_windows(posterior):
    assert "R-hat <= " in (summary := posterior.summary()) or posterior.diagnostics().problems
    assert summary.encode("cp1252").decode("cp1252") == summary
