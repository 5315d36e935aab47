"""How the time and the memory of reading grow with the file, and how soon a limit is met."""

import sys
import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

import edgewise as ew

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from containers import CONTAINERS

FORMATS = (
    "CSV",
    "Excel",
    "strict Excel",
    "Parquet",
    "Parquet folder",
    "Feather",
    "BIOM",
    "BIOM in HDF5",
    "R",
    "SPSS",
)


def _seconds(file: Path, **options: object) -> float:
    times = []
    for _ in range(3):
        began = time.perf_counter()
        ew.read_table(file, **options)
        times.append(time.perf_counter() - began)
    return min(times)


def _peak(file: Path) -> int:
    """Of what Python and NumPy allocate."""
    tracemalloc.start()
    ew.read_table(file)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _table(rows: int, columns: int = 10) -> pd.DataFrame:
    values = np.random.default_rng(1).integers(1, 800, (rows, columns)) / 8
    return pd.DataFrame(values).add_prefix("v").assign(id=[f"p{k // 9}" for k in range(rows)])


def growth(folder: Path) -> None:
    print("ten times the rows, and ten times the columns, cost so many times as much")
    for name in FORMATS:
        shapes = ((2000, 10), (20_000, 10), (20, 500), (20, 5000))
        files = [CONTAINERS[name](_table(*shape), folder / f"{name}{shape}") for shape in shapes]
        times, peaks = list(map(_seconds, files)), list(map(_peak, files))
        print(
            f"  {name:<16}rows: time {times[1] / times[0]:4.1f}, memory "
            f"{peaks[1] / peaks[0]:4.1f}; columns: time {times[3] / times[2]:4.1f}, memory "
            f"{peaks[3] / peaks[2]:4.1f}",
            flush=True,
        )


def empty_extent(folder: Path) -> None:
    plain = CONTAINERS["Excel"](_table(1000), folder / "plain.xlsx")
    book = openpyxl.load_workbook(plain)
    for cell in ("XFD1", "A1048576", "XFD1048576"):
        book.active[cell].number_format = "0.0"
    book.save(far := folder / "far.xlsx")
    print(
        f"a sheet with formats in its far corners takes {_seconds(far) / _seconds(plain):.2f} "
        "times as long"
    )


def limits(folder: Path) -> None:
    for name in ("CSV", "Parquet", "Feather", "BIOM", "BIOM in HDF5"):
        file = CONTAINERS[name](_table(10, 60_000), folder / f"wide {name}")
        began = time.perf_counter()
        try:
            ew.read_table(file)
        except ew.InputError:
            print(f"  60,000 columns of {name} are refused in {time.perf_counter() - began:.2f} s")


def main() -> None:
    warnings.simplefilter("ignore")
    sys.frozen = True  # so that every parser runs in this process, where it can be measured
    with tempfile.TemporaryDirectory() as folder:
        for part in (growth, empty_extent, limits):
            part(Path(folder))


if __name__ == "__main__":
    main()
