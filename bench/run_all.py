"""Runs every benchmark, one after another, and goes on past one that fails."""

import platform
import subprocess
import sys
from pathlib import Path

import edgewise as ew
from measure import data_folder

BENCH = Path(__file__).resolve().parent
SUPPORT = ("builds.py", "kills.py", "measure.py", "peer.py", "run_all.py", "sooner.py")
NATIVE = [
    ["cmake", "--preset", "profile", f"-DPython_EXECUTABLE={sys.executable}"],
    ["cmake", "--build", "--preset", "profile"],
    [str(BENCH.parent / "build/profile/bench/native/edgewise_benchmarks")],
]


def passes(name: str, commands: list[list[str]]) -> bool:
    print(f"\n== {name}", flush=True)
    return all(subprocess.run(command, cwd=BENCH.parent).returncode == 0 for command in commands)


def main() -> None:
    folder = str(data_folder(__doc__).resolve())
    print(f"edgewise {ew.__version__} on {platform.platform()}")
    scripts = sorted(path for path in BENCH.glob("*.py") if path.name not in SUPPORT)
    work = {path.name: [[sys.executable, str(path), folder]] for path in scripts}
    work = {"native": NATIVE} | work
    work["recovery.py"] = work.pop("recovery.py")  # the longest goes last
    if failed := [name for name, commands in work.items() if not passes(name, commands)]:
        sys.exit(f"failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
