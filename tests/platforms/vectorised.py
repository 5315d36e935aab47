"""Counts the vector arithmetic in the hot loops of a module, from its disassembly.

vectorised.py avx2|neon OBJDUMP MODULE
"""

import re
import subprocess
import sys

ARITHMETIC = {
    "avx2": r"\tv(add|sub|mul|div|sqrt|min|max|fn?m(add|sub)\d+)p[sd] .*%ymm",
    "neon": r"\tf(add|sub|mul|div|sqrt|min|max|ml[as])\w*\tv\d+\.(2d|4s)",
}
# It would fault on Windows, whose stack GCC cannot align for it.
ALIGNED_MOVE = r"\tvmov(ap[sd]|dqa) .*(%ymm\d+,.*\(|\).*%ymm)"
# Each by the names that its symbol holds.
HOT = [
    "FlipScan find SlabSweep",
    "FlipScan find Candidates",
    "WeakEdges find_odds",
    "Slab accumulate",
    "HeldMatrix read_columns",
    "HeldMatrix update_band",
    "Neighbourhood add",
    "Neighbourhood remove",
    "BirthDeath refresh_column",
    "ScoreSweep compute_probabilities",
    "GaussianScore gains",
    "SmallCholesky factor",
    "RankedValues redraw",
    "PoissonMargin redraw",
    "Tails sum_of_logs",
    "Uniforms fill",
    "add_cross_product",
    "product",
]


def main(instructions, objdump, module):
    command = objdump, "--disassemble", "--no-show-raw-insn", module
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    functions = (function.partition("\n") for function in text.split("\n\n"))
    counts = {
        symbol: len(re.findall(ARITHMETIC[instructions], body))
        for symbol, _, body in functions
        if f"run_with_{instructions}" in symbol and ".cold" not in symbol
    }
    having = sum(count > 0 for count in counts.values())
    print(f"{having} of {len(counts)} loops have {instructions} arithmetic: {sum(counts.values())}")
    hot = {}
    for loop in HOT:
        pattern = re.compile(".*".join(f"{len(name)}{name}" for name in loop.split()))
        hot[loop] = max((n for symbol, n in counts.items() if pattern.search(symbol)), default=0)
        print(f"{hot[loop]:5} {loop}")
    assert all(hot.values()), "a hot loop is scalar, or has another name now"
    assert not re.search(ALIGNED_MOVE, text), "an aligned move is left"


if __name__ == "__main__":
    main(*sys.argv[1:])
