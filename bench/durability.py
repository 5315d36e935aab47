"""Kills at random moments, the cost of the chain file, and growth with the rows. Needs Linux.

Without a folder of data sets, only the kills are made.
"""

import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py

import edgewise as ew
from kills import kills
from measure import data_folder, in_new_process, load_libraries, timed_fit


def interrupt(folder: Path, table: Path) -> None:
    path = folder / "interrupted.h5"
    code = (
        "import edgewise as ew, time, warnings; warnings.simplefilter('ignore');"
        f"ew.fit({str(table)!r}, draws=10**5, warmup=50, path={str(path)!r}); print(time.time())"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code],
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        time.sleep(5)
        pressed = time.time()
        process.send_signal(signal.SIGINT)
        print(f"Ctrl-C returns in {float(process.communicate()[0]) - pressed:.2f} s")


def file_costs(folder: Path, table: Path) -> None:
    for draws in (10_000, 100_000):
        path = str(folder / f"{draws}.h5")
        code = (
            f"textbook(ew.simulate(50, 20, seed=1).data, draws={draws // 4}, seed=1, path={path!r})"
        )
        print(f"p = 20, {draws:,} draws: peak {in_new_process(code)[1] / 1e6:.0f} MB")
    path = folder / "long.h5"
    seconds, post = timed_fit(table, draws=50_000, chains=1, threads=1, seed=1, path=path)
    with h5py.File(path) as file:
        sizes = {name: rows.id.get_storage_size() for name, rows in file["chains/0/draws"].items()}
    whole = path.stat().st_size
    print(
        f"p = 100, 50,000 draws: graphs {sizes['graph'] / 1e6:.1f} MB, the file "
        f"{whole / 1e6:.0f} MB, or "
        f"{(whole - sizes['diagonal'] - sizes['edge_values']) / 1e6:.1f} MB without the "
        f"precision; {1 - post.info['seconds'] / seconds:.1%} of {seconds:.0f} s went on other "
        "things than sampling"
    )


def rows(folder: Path) -> None:
    block = ew.simulate(10_000, 50, seed=1).data.to_csv(index=False, float_format="%.5f")
    header, body = block.split("\n", 1)
    for repeats in (10, 100):
        path = folder / "rows.csv"
        path.write_text(header + "\n" + body * repeats)
        seconds, memory = in_new_process(f"textbook({str(path)!r}, seed=1)")
        print(
            f"{repeats * 10_000:,} rows of 50 columns in CSV: {seconds:.1f} s, "
            f"{memory / 1e6:.0f} MB"
        )


def width(folder: Path) -> None:
    names, row = ",".join(f"g{k}" for k in range(200_000)), ",".join(["0.123456"] * 200_000)
    (folder / "wide.csv").write_text("\n".join([names] + [row] * 100))
    began = time.perf_counter()
    command = f"ulimit -v 2000000; '{sys.executable}' -m edgewise fit wide.csv"
    result = subprocess.run(command, shell=True, cwd=folder, capture_output=True, text=True)
    print(f"200,000 columns under 2 GB, {time.perf_counter() - began:.1f} s: {result.stderr[:60]}")


def main() -> None:
    table = data_folder(__doc__) / "sparse_p100.csv" if sys.argv[1:] else None
    load_libraries()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if table is not None:
            width(folder)
            interrupt(folder, table)
            rows(folder)
            file_costs(folder, table)
        kills(folder, 1100)


if __name__ == "__main__":
    main()
