"""Studies that need several options at once: simulated, and the oaks by their tree."""

import itertools
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import edgewise as ew
from measure import data_folder, f1_score, timed

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from simulated_rows import COMBINED_STUDIES, combined_study

BY_WISHART = {"precision_prior": ew.GWishart(inverse_scale="learn")}


def main() -> None:
    folder = data_folder(__doc__)
    warnings.simplefilter("ignore")
    for is_chain, name in itertools.product((True, False), COMBINED_STUDIES):
        found = []
        for seed in range(6):
            table, options, graph = combined_study(name, seed, is_chain)
            options |= BY_WISHART if "by" in options else {}
            seconds, post = timed(ew.fit, table, seed=seed, progress=False, **options)
            found.append((f1_score(post, graph), seconds, post.diagnostics().converged))
        scores, seconds, settled = np.transpose(found)
        print(
            f"{name}, {'chain' if is_chain else 'random graph'}: "
            f"F1 {scores.mean():.2f} ({scores.min():.2f} to {scores.max():.2f}), "
            f"{np.median(seconds):.1f} s, {settled.sum():.0f} of 6 settled",
            flush=True,
        )
    oaks = pd.read_csv(folder / "oaks.csv")
    counts = oaks.filter(regex="^b_")
    seconds, post = timed(
        ew.fit, counts, model="counts", by=oaks["tree"], seed=1, progress=False, **BY_WISHART
    )
    print(f"the oaks' bacteria by tree, in {seconds:.0f} s\n{post.summary(full=True)}")


if __name__ == "__main__":
    main()
