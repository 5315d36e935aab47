"""Proposals a second of trilearn's junction-tree sampler. Needs trilearn, and not edgewise.

Its data: edgewise simulate --n 200 --p 100 --graph decomposable --seed 1 -o FILE
"""

import sys
import time

import pandas as pd
from trilearn import mh_greenthomas

PROPOSALS = 10_000

if __name__ == "__main__":
    data = pd.read_csv(sys.argv[1])
    began = time.perf_counter()
    mh_greenthomas.sample_trajectory_ggm(data, PROPOSALS)
    print(f"{PROPOSALS / (time.perf_counter() - began):,.0f} proposals a second")
