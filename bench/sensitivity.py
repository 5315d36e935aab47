"""`sensitivity()` against long fresh runs under the same priors."""

import edgewise as ew
from measure import data_folder, timed


def main() -> None:
    path = data_folder(__doc__) / "wenchuan.csv"
    post = ew.fit(path, seed=1, progress=False)
    seconds, table = timed(ew.Posterior.sensitivity, post)
    print(f"{seconds:.0f} s; {table['robust'].sum()} of {len(table)} verdicts are robust")
    for name, priors in table.attrs["priors"].items():
        fresh = ew.fit(path, draws=6000, seed=2, progress=False, **priors).edges()
        both = table.merge(fresh, on=["a", "b"])
        gap = (both[f"probability_{name}"] - both["probability"]).abs().max()
        moved = (both["probability_given"] - both["probability"]).abs().max()
        print(
            f"{name:<9}{table.attrs['methods'][name]:<11} at most {gap:.3f} from a fresh run, "
            f"which the prior moves by up to {moved:.3f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
