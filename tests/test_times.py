"""Dates, clocks, zones and nights."""

import numpy as np
import pandas as pd
import pytest

import edgewise as ew
from edgewise._components.diaries.schedule import laid_out
from edgewise._tables.times import as_times

NOON = pd.Timestamp("2024-03-15 12:30", tz="UTC").timestamp()


def layout(**roles):
    columns = {role: pd.DataFrame({role: list(cells)}) for role, cells in roles.items()}
    return laid_out(np.ones(len(roles["time"]), dtype=bool), columns, 1, has_trend=False)


def stretches(**roles):
    """And the number of imputed prompts."""
    found = layout(**roles)
    return int((~found.follows).sum()), len(found.follows) - len(found.rows)


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-15T12:30:00Z",
        "2024-03-15 13:30:00+01",
        "2024-03-15 13:30 +0100",
        "2024-03-15T07:30-05:00",
        "20240315T123000Z",
        "15.03.2024 13:30 CET",
        "2024-03-15 13:30 Europe/Berlin",
        "15MAR2024:12:30:00",
        "2024-03-15T18:00:00+05:30[Asia/Kolkata]",
        "Fri Mar 15 13:30:00 CET 2024",
        "3/15/2024 12:30 p.m.",
        "Fri Mar 15 2024 13:30:00 GMT+0100 (Central European Standard Time)",
        "March 15th, 2024 at 8:30 AM EDT",
        "2024-03-14 36:30",
        "2024-03-15 13:30:00 +0100 CET",
        "2024/3/15 12:30:00.000 UTC",
        "15 Mar 2024 12h30",
    ],
)
def test_one_instant_in_many_spellings(text):
    assert as_times(pd.DataFrame({"t": [text]})).instants[0] == NOON


@pytest.mark.parametrize(
    ("form", "first"),
    [
        ("%y-%m-%d", "year"),
        ("%y/%m/%d", "year"),
        ("%d-%m-%y", "day"),
        ("%d.%m.%y", "day"),
        ("%y-%b-%d", "year"),
    ],
)
def test_the_reading_is_taken_under_which_the_dates_are_regular(form, first):
    with pytest.warns(UserWarning, match=f"with the {first} first, which makes them most regular"):
        assert stretches(time=pd.date_range("2023-05-01", periods=80).strftime(form)) == (1, 0)


def test_months_are_not_taken_for_days():
    with pytest.warns(UserWarning, match="with the day first"):
        assert stretches(
            time=pd.date_range("2020", periods=40, freq="MS").strftime("%d/%m/%Y")
        ) == (1, 0)


def test_dates_that_stay_in_doubt_are_refused_by_name():
    with pytest.raises(ew.InputError, match=r"'time'.*with the day first or with the month first"):
        layout(time=["11/01/2024", "12/01/2024", "01/02/2024", "02/02/2024"])
    with pytest.raises(
        ew.InputError, match=r"not written in one way.*'13/01/2024' and '01/14/2024'"
    ):
        layout(time=["13/01/2024", "01/14/2024"])


def test_dates_as_whole_numbers_cross_the_end_of_a_month():
    assert stretches(
        time=pd.date_range("2024-01-25", periods=12).strftime("%Y%m%d").astype(int)
    ) == (1, 0)


def test_an_hour_that_the_clock_repeats_is_two_hours():
    hours = pd.Series(pd.date_range("2024-10-26", periods=72, freq="h", tz="Europe/Berlin"))
    for times in (hours, hours.astype(str), hours.dt.strftime("%Y-%m-%d %H:%M %Z")):
        assert stretches(time=times) == (1, 0)


@pytest.mark.parametrize(
    "clocks",
    [
        ["09:00", "14:30", "20:00", "01:30"],
        ["09:00", "14:00", "19:00", "24:00"],
        ["9am", "2pm", "7pm", "12am"],
        ["22:00", "01:00", "04:00", "07:00"],
        ["04:30", "09:30", "14:30", "19:30"],
        ["08:00", "22:00"],
        ["00:00", "06:00", "12:00", "18:00"],
        pd.to_timedelta([10, 15, 20, 1], "h"),
    ],
)
def test_the_prompts_of_a_day_keep_their_order_past_midnight(clocks):
    found = layout(day=np.repeat(np.arange(6), len(clocks)), time=list(clocks) * 6)
    np.testing.assert_array_equal(found.rows, np.arange(6 * len(clocks)))
    assert (~found.follows).sum() == 6


@pytest.mark.parametrize("form", ["%H:%M", "%Y-%m-%d %H:%M"])
def test_a_prompt_with_the_next_date_ends_the_day_before(form):
    times = pd.Timestamp("2024-05-20") + pd.to_timedelta(
        np.add.outer(24 * np.arange(6), [10, 15, 20, 25]).ravel(), "h"
    )
    with pytest.warns(UserWarning, match="6 prompts after midnight"):
        assert stretches(day=times.strftime("%Y-%m-%d"), time=times.strftime(form)) == (6, 0)


@pytest.mark.parametrize("hours", [[9, 15, 21], [8, 12, 16, 20], [9, 17], [10, 14, 18, 22, 26]])
@pytest.mark.parametrize("unit", [1, 60, 3600, 1 / 24])
@pytest.mark.parametrize("start", [0, 475_000])
def test_a_night_is_never_imputed_in_any_unit_or_zone(hours, unit, start):
    own = np.add.outer(24 * np.arange(8), hours).ravel()
    times = np.concatenate([start + own + zone for zone in (0, 9, -7)]) * unit
    assert stretches(subject=np.repeat([1, 2, 3], len(own)), time=times) == (24, 0)


def test_a_series_round_the_clock_has_no_night():
    hours = np.delete(np.arange(0, 400, 2), [5, 40, 41, 130])
    assert stretches(time=pd.Timestamp("2024-01-01") + pd.to_timedelta(hours, "h")) == (1, 4)
    assert stretches(time=hours) == (1, 4)


@pytest.mark.parametrize("answered", [0.4, 0.7])
def test_nights_are_found_when_many_prompts_are_skipped(answered):
    random = np.random.default_rng(0)
    person, day, beep = np.indices((12, 14, 3)).reshape(3, -1)
    kept = random.random(504) < answered
    minutes = 1440 * day + 540 + 360 * beep + random.integers(-30, 30, 504)
    roles = {
        "subject": person[kept],
        "time": pd.Timestamp("2024") + pd.to_timedelta(minutes[kept], "min"),
    }
    found, expected = stretches(**roles), stretches(day=day[kept], **roles)
    assert abs(found[0] - expected[0]) + abs(found[1] - expected[1]) <= 8


@pytest.mark.filterwarnings("ignore:the dates in column")
@pytest.mark.parametrize(
    "form", ["%d%m%Y", "%m%d%Y", "%y%m%d", "%d%m%y", "%d.%m", "%d/%m", "%d-%b", "%b %d"]
)
def test_dates_without_separators_or_a_year(form):
    assert stretches(time=pd.date_range("2024-01-15", periods=60).strftime(form)) == (1, 0)


@pytest.mark.filterwarnings("ignore:the dates in column")
@pytest.mark.parametrize(
    "times",
    [
        pd.date_range("2018", periods=30, freq="MS").strftime("%b-%y"),
        pd.date_range("2023-12-04", periods=9, freq="7D").strftime("%G-W%V"),
        pd.period_range("2010", periods=9, freq="Q").astype(str),
        pd.date_range("2024-03-13 09:00", periods=9).strftime("%d.%m.%Y %H.%M"),
        ["Day -1", "Day 0", "Day 1"],
        ["1 month", "2 months", "3 months"],
        ["visit_9_arm_1", "visit_10_arm_1"],
    ],
)
def test_other_regular_times(times):
    np.testing.assert_array_equal(layout(time=times).rows, np.arange(len(times)))
    assert stretches(time=times) == (1, 0)


@pytest.mark.filterwarnings("ignore:the times seem to lack")
@pytest.mark.parametrize(
    "clocks",
    [
        [1300, 1700, 2100, 100],
        [13, 17, 21, 1],
        np.array([13, 17, 21, 1]) / 24,
        ["9:00", "11:30", "2:00", "4:30"],
    ],
)
def test_clocks_as_numbers_or_without_their_half(clocks):
    found = layout(day=np.repeat(np.arange(6), 4), time=list(clocks) * 6)
    np.testing.assert_array_equal(found.rows, np.arange(24))


def test_dates_that_a_spreadsheet_has_half_converted_are_refused():
    with pytest.raises(ew.InputError, match="A spreadsheet does that"):
        layout(time=[pd.Timestamp("2024-11-03"), pd.Timestamp("2024-12-03"), "13/03/2024"])
