"""The speed of several installs of edgewise, such as a wheel and a build from source.

    python bench/builds.py FIRST/bin/python SECOND/bin/python

They take turns, on one thread. A figure is the least processor time of five, over the first's.
"""

import json
import subprocess
import sys

import pandas as pd

PROGRAM = """
import json, time, warnings
import edgewise as ew

warnings.simplefilter("ignore")
cases = {
    "Gaussian, 100 variables": (ew.simulate(400, 100, seed=1).data, 400),
    "copula, 30 variables": (ew.simulate(1000, 30, data="mixed", missing=0.05, seed=1).data, 400),
    "Gaussian, 500 variables": (ew.simulate(400, 500, graph="ar1", seed=1).data, 10),
}
ew.fit(ew.simulate(50, 5, seed=1).data, draws=10, progress=False)
seconds = {}
for name, (data, draws) in cases.items():
    began = time.process_time()
    ew.fit(data, draws=draws, warmup=draws, thin=1, chains=2, seed=1, threads=1, progress=False)
    seconds[name] = time.process_time() - began
print(json.dumps(seconds))
"""


def main(pythons: list[str]) -> None:
    turns = [
        {"python": python} | json.loads(subprocess.check_output([python, "-I", "-c", PROGRAM]))
        for _ in range(5)
        for python in pythons
    ]
    least = pd.DataFrame(turns).groupby("python", sort=False).min()
    print(least.round(2).to_string(), (least / least.iloc[0]).round(3).to_string(), sep="\n\n")


if __name__ == "__main__":
    main(sys.argv[1:])
