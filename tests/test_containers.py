"""One table, and one diary, are the same from every format and container."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import edgewise as ew
from containers import CONTAINERS
from edgewise._components.diaries.model import Diary
from edgewise._fitting.fit import built, examination_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")
each_container = pytest.mark.parametrize("container", CONTAINERS)
seeded = settings(
    max_examples=8,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
WITHOUT_WORDS = {"AnnData", "h5ad", "BIOM", "BIOM in HDF5"}  # among the variables

LABELS = st.sampled_from([
    ["1.1", "1.10", "1.100"], ["007", "07", "7"], ["yes", "no", "maybe"], ["0", "1", "2+"],
    ["NA", "EU", "APAC"], [str(2**53 + k) for k in range(3)], ["Zoë", "李", "O'Neil, J"],
    ["1e3", "1000", "1E3"], ["true", "false", "True?"], ["10", "9", "100"],
])  # fmt: skip
ANSWERS = st.sampled_from([
    ["case", "control"], ["no", "yes"], ["A1", "A2", "A10"], ["never", "sometimes", "often"],
    ["0", "1-2", "3+"], ["8", "9", "10"],
])  # fmt: skip
DATES = st.sampled_from([
    "%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%y-%m-%d", "%d/%m/%y", "%d-%b-%y",
    "%a, %d %b %Y", "%B %d, %Y",
])  # fmt: skip
CLOCKS = st.sampled_from([" %H:%M", "T%H:%M:%S%z", " %I:%M %p", " %H:%M:%S GMT%z", " %H:%M %Z"])
ZONES = st.sampled_from(["UTC", "Europe/Berlin", "America/Los_Angeles", "Australia/Sydney"])


@pytest.fixture(autouse=True)
def _parsed_in_this_process(monkeypatch):
    monkeypatch.setattr("sys.frozen", True, raising=False)


def model_of(container, table, **options):
    with tempfile.TemporaryDirectory() as folder:
        data = CONTAINERS[container](table, Path(folder, "table"))
        sampler = built(data, "auto", options, examination_of(data, "auto", options)).sampler
    assert sampler._findings is not None
    return sampler


def measured(random, rows):
    return pd.DataFrame(random.integers(1, 800, (rows, 3)) / 8, columns=["v0", "v1", "v2"])


@each_container
@seeded
@given(seed=st.integers(0, 1000), labels=LABELS, answers=ANSWERS)
def test_a_table_has_the_same_cells_signs_and_groups(container, seed, labels, answers):
    random = np.random.default_rng(seed)
    groups, steps = random.permutation(60) % 3, random.permutation(60) % len(answers)
    table = measured(random, 60).assign(arm=np.array(labels)[groups])
    if container not in WITHOUT_WORDS:
        table["answer"] = np.array(answers)[steps]
    model = model_of(container, table, by="arm", family="copula")._model
    assert sorted(map(str, model.populations)) == sorted(labels)
    for label, member in zip(model.populations, model.members.models, strict=True):
        rows, values = groups == labels.index(str(label)), member.data.values
        np.testing.assert_array_equal(values[:, :3], table[rows].iloc[:, :3])
        if container not in WITHOUT_WORDS:
            np.testing.assert_array_equal(
                *(pd.Series(x).rank() for x in (values[:, 3], steps[rows]))
            )


@each_container
@seeded
@given(
    seed=st.integers(0, 1000),
    labels=LABELS,
    start=st.dates(pd.Timestamp("2019-01-01").date(), pd.Timestamp("2027-12-31").date()),
    home=ZONES,
    shown=ZONES,
    form=st.one_of(st.sampled_from(["stamps", "epoch", "milliseconds"]), st.tuples(DATES, CLOCKS)),
)
def test_a_diary_has_the_same_subjects_and_lags(container, seed, labels, start, home, shown, form):
    """Three people have five prompts on each of six days, and skip the second of the first day."""
    random = np.random.default_rng(seed)
    person, day, beep = (x.ravel() for x in np.indices((3, 6, 5)))
    minutes = 1440 * (day + 3 * person) + 540 + 180 * beep + random.integers(-10, 10, 90)
    local = pd.Series(pd.Timestamp(start) + pd.to_timedelta(minutes, "min"))
    times = local.dt.tz_localize(home).dt.tz_convert(shown)
    if form in ("epoch", "milliseconds"):
        times = times.map(lambda time: int(time.timestamp()) * (1 if form == "epoch" else 1000))
    elif form != "stamps":
        times = times.dt.strftime("".join(form))
    kept = np.flatnonzero((day > 0) | (beep != 1))
    order = random.permutation(kept)
    table = measured(random, 90).assign(who=np.array(labels)[person], t=times).iloc[order]
    try:
        sampler = model_of(container, table.reset_index(drop=True), subject="who", time="t")
    except ew.InputError as error:
        assert "first, and no reading makes them clearly more regular" in str(error)  # noqa: PT017
        assert "%Y" not in form[0] or "%m" in form[0]
        return
    schedule = sampler._model.part(Diary).schedule
    rows = order[schedule.series_rows]
    assert [labels[k] for k in person[rows]] == [
        str(sampler._people[k]) for k in schedule.series_subjects
    ]
    np.testing.assert_array_equal(np.diff(rows)[np.diff(person[rows]) == 0] > 0, True)
    np.testing.assert_array_equal(schedule.series_follows[schedule.series_places], beep[rows] > 0)
    assert len(schedule.series_follows) == 90  # so one prompt of each is imputed, and no night
