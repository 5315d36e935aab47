"""How long a user waits for a command, from the start of its process to the exit.

Given another `edgewise` executable, such as that of an earlier release, the two take turns.
"""

import argparse
import os
import statistics
import subprocess
import sysconfig
import tempfile
import time
from pathlib import Path
from typing import NamedTuple


class Program(NamedTuple):
    executable: Path
    environment: dict[str, str]
    folder: Path  # for its own files

    def run(self, *arguments: str) -> str:
        done = subprocess.run(
            [self.executable, *arguments],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
        )
        if done.returncode != 0:
            raise SystemExit(f"{self.executable} {' '.join(arguments)} failed:\n{done.stderr}")
        return done.stdout

    def timed(self, *arguments: str) -> tuple[float, float]:
        """Seconds on the clock, and of CPU time."""
        began, used = time.perf_counter(), sum(os.times()[2:4])
        self.run(*arguments)
        return time.perf_counter() - began, sum(os.times()[2:4]) - used


def program(executable: Path, folder: Path, *, is_this: bool) -> Program:
    """It may cache its bytecode, as an installed package has. The other finds only its own code."""
    hidden = {"PYTHONDONTWRITEBYTECODE"} | (set() if is_this else {"PYTHONPATH"})
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    folder.mkdir()
    return Program(executable.absolute(), environment, folder)


def compare(label: str, programs: list[Program], repeats: int, *arguments: str) -> None:
    for each in programs:  # fills the caches of files, bytecode and fonts
        each.run(*arguments)
    rounds = [[each.timed(*arguments) for each in programs] for _ in range(repeats)]
    medians = [
        [statistics.median(times) for times in zip(*own, strict=True)]
        for own in zip(*rounds, strict=True)
    ]
    cells = "".join(f"{clock:7.2f} s ({cpu:5.2f} CPU)" for clock, cpu in medians)
    ratio = f"   ratio {medians[0][0] / medians[1][0]:.2f}" if len(medians) == 2 else ""
    print(f"{label:<16}{cells}{ratio}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets (bench/README.md)")
    parser.add_argument("other", type=Path, nargs="?", help="another edgewise executable")
    parser.add_argument("--repeats", type=int, default=9, help="for each median (default 9)")
    options = parser.parse_args()
    data, repeats = options.data.resolve(), options.repeats
    with tempfile.TemporaryDirectory() as scratch:
        this = Path(sysconfig.get_path("scripts"), "edgewise")
        programs = [program(this, Path(scratch, "this"), is_this=True)]
        if options.other is not None:
            programs.append(program(options.other, Path(scratch, "other"), is_this=False))
        versions = "".join(f"{each.run('--version').strip():>21}" for each in programs)
        print(f"{f'median of {repeats}':<16}{versions}")
        compare("--help", programs, repeats, "--help")
        compare("--version", programs, repeats, "--version")
        compare("fit on iris", programs, repeats, "fit", str(data / "iris_virginica.csv"))
        for each in programs:
            each.run("fit", str(data / "bfi.csv"), "-o", "bfi.h5", "--seed", "1")
        compare("report on bfi", programs, repeats, "report", "bfi.h5", "--overwrite")


if __name__ == "__main__":
    main()
