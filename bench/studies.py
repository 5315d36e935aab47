"""Published studies of networks that differ, each in one call. Needs Linux."""

import time
import warnings
from itertools import combinations
from pathlib import Path

import pandas as pd
from scipy import stats

import edgewise as ew
from measure import data_folder, in_new_process

SITES = {1: 526, 2: 365, 3: 926, 4: 965}
DIARY = {"subject": "subj_id", "day": "dayno", "time": "beep"}
POOLED = {"individual": False, "day_means": False}


def fitted(name: str, data: object, **options: object) -> ew.Posterior:
    began = time.perf_counter()
    post = ew.fit(data, seed=1, progress=False, **options)
    table = post.classify_differences()
    print(
        f"\n{name}: {time.perf_counter() - began:.0f} s; settled: {post.diagnostics().converged}; "
        f"anything differs: {post.any_difference:.2f}; {table['evidence'].value_counts().to_dict()}"
    )
    for shown in (
        table.head(6).drop(columns=["bayes_factor_bound", "small"]),
        post.overall_difference(),
    ):
        print(shown.to_string(float_format="{:.3f}".format), flush=True)
    return post


def sites(folder: Path) -> None:
    scatters = {
        site: ew.Scatter(
            (n - 1)
            * pd.read_csv(folder / f"ptsd4_cor{site}.csv").pipe(
                lambda own: own.set_axis(own.columns)
            ),
            n - 1,
        )
        for site, n in SITES.items()
    }
    fitted("ptsd4", scatters)
    for a, b in combinations(SITES, 2):
        table = ew.fit(
            {a: scatters[a], b: scatters[b]}, seed=1, progress=False
        ).classify_differences()
        scores = 3.92 * table["own_estimate"].abs() / (table["own_upper"] - table["own_lower"])
        print(
            f"sites {a} and {b} alone: {(table['evidence'] == 'different').sum()} differ; by "
            f"Bonferroni's rule {(scores > stats.norm.isf(0.025 / len(table))).sum()}"
        )


def waves(folder: Path) -> None:
    post = fitted(
        "phq_gad_two_waves", folder / "phq_gad_two_waves.csv", by="wave", subject="subject"
    )
    first, second = (
        post.population(wave).edges().set_index(["a", "b"]).sort_index() for wave in (1, 2)
    )
    is_clear = [(own["own_lower"] > 0) | (own["own_upper"] < 0) for own in (first, second)]
    print(
        f"own intervals without zero: {sum(is_clear[0])} and {sum(is_clear[1])}; "
        f"at both {sum(is_clear[0] & is_clear[1])}"
    )


def training(folder: Path) -> None:
    post = fitted("rowland", folder / "rowland.csv", by="group", **DIARY)
    published = pd.read_csv(folder / "rowland_published_density.csv").set_index("id")
    people = [post.individual(person) for person in published.index]
    ours = pd.DataFrame(
        {
            "t_oad": [own.temporal()["coefficient"].abs().mean() for own in people],
            "c_oad": [own.edges()["partial_correlation"].abs().mean() for own in people],
        },
        published.index,
    )
    counts = pd.read_csv(folder / "rowland.csv").dropna()["subj_id"].value_counts()
    for name in ours:
        print(
            f"{name}: correlation {ours[name].corr(published[name]):.2f}; with the number of rows",
            [f"{own[name].corr(counts):.2f}" for own in (ours, published)],
            "by group",
            [
                own[name].groupby(published["group"]).mean().round(3).tolist()
                for own in (ours, published)
            ],
        )


def cost(folder: Path) -> None:
    table = f"__import__('pandas').read_csv({str(folder / 'rowland.csv')!r})"
    for name, call in (
        ("pooled", f"{table}.drop(columns='group'), **{POOLED}"),
        ("by group", f"{table}, by='group'"),
    ):
        seconds, memory = in_new_process(f"ew.fit({call}, **{DIARY}, seed=1, progress=False)")
        print(f"rowland, {name}: {seconds:.0f} s, {memory / 1e6:.0f} MB", flush=True)


def growth(folder: Path) -> None:
    diary, seconds = pd.read_csv(folder / "rowland.csv").query("subj_id <= 40"), {1: [], 10: []}
    for copies in (1, 10) * 5:
        whole = pd.concat(diary.assign(subj_id=diary["subj_id"] + 1000 * k) for k in range(copies))
        post = ew.fit(
            whole, by="group", **DIARY, seed=1, draws=30, warmup=0, chains=1, progress=False
        )
        seconds[copies].append(post.info["seconds"])
    ratios = sorted(many / few for few, many in zip(*seconds.values(), strict=True))
    print(f"ten times the {diary['subj_id'].nunique()} people cost", *map("{:.1f}".format, ratios))


def main() -> None:
    folder = data_folder(__doc__)
    warnings.simplefilter("ignore")
    for name, by in {"adhd": "group", "boredom": "language", "bfi": "gender"}.items():
        fitted(name, folder / f"{name}.csv", by=by)
    sites(folder)
    waves(folder)
    moods = pd.read_csv(folder / "kossakowski.csv").filter(regex="^(date|beep|mood_)")
    fitted("kossakowski", moods, day="date", time="beep", moderator="date", model="gaussian")
    training(folder)
    cost(folder)
    growth(folder)


if __name__ == "__main__":
    main()
