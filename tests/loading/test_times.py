"""Rows are reordered only by a time that was wholly understood."""

import pandas as pd
import pytest

import topokern as tk

STAMPS = pd.to_datetime(
    ["2023-12-31 09:00", "2024-01-13 08:00", "2024-01-13 20:00", "2024-02-01 07:00"]
)


def series(write, header, times, **options):
    """Row k holds k + 0.5. Return the rows' order, and the notes."""
    rows = [f"{time};{k}.5" for k, time in enumerate(times)]
    data = tk.load(write("a.csv", "\n".join([f"{header};v", *rows])), kind="series", **options)
    return [int(value) for (value,) in data.items[0]], " ".join(data.notes)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("date", "%d/%m/%Y %H:%M"),
        ("when", "%m/%d/%Y %I:%M %p"),
        ("Datum", "%d.%m.%Y %H:%M:%S"),
        ("time", "%Y/%m/%d %H:%M"),
        ("time", "%d-%b-%Y %H:%M"),
        ("", "%Y-%m-%dT%H:%M:%SZ"),
        ("time;date", "%H;%Y-%m-%d"),
        ("time;date", "%H:%M;%d.%m.%Y"),
        ("date;hour", "%Y%m%d;%H"),
        ("hour;day;month;year", "%H;%d;%m;%Y"),
    ],
)
def test_times_as_people_write_them(header, form, write):
    order, notes = series(write, header, STAMPS[[2, 0, 3, 1]].strftime(form))
    assert order == [1, 3, 0, 2]
    assert "put in order" in notes
    order, notes = series(write, header, STAMPS.strftime(form))
    assert order == [0, 1, 2, 3]
    assert "put in order" not in notes


NIGHT = [f"2024-10-27 {clock}" for clock in ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00")]


@pytest.mark.parametrize(
    ("header", "times", "note"),
    [
        ("date", ["02/03/2024", "03/02/2024", "01/04/2024"], "not understood"),
        ("date", ["2024-01-02", "soon", "2024-01-01"], "not understood"),
        ("date;time", ["Mon;10", "Mon;11", "Tue;9"], "not understood"),
        ("time", NIGHT, "summer time"),
        ("time", ["23:58", "23:59", "00:00", "00:01"], "start again"),
        ("hour", [22, 23, 0, 1, 2], "start again"),
        ("time", [0, 1, 2, 3, 4, 5, 500, 501], "jumps from 5 to 500"),
        ("time", [7, 7, 7, 8, 8, 8, 9, 9], "share a time"),
    ],
)
def test_the_files_order_stays_with_a_note(header, times, note, write):
    order, notes = series(write, header, times)
    assert order == list(range(len(times)))
    assert note in notes


@pytest.mark.parametrize(
    ("header", "times", "option"),
    [
        (
            "id;time;variable",
            [f"{s};{t};{v}" for s in "pq" for t in (0, 1) for v in "ab"],
            "'variable'.*--id-column",
        ),
        ("time", [0, 1, 2, 0, 1, 2], "--id-column"),
        ("t", [280.1, 275.9, 290.3, 281.4], "--time-column or in --columns"),
        ("id;visit", [f"{s};{t}" for s in "pq" for t in (30, 0, 7, 90)], "'visit'.*--time-column"),
    ],
)
def test_a_doubtful_order_is_refused(header, times, option, write):
    with pytest.raises(tk.InputError, match=option):
        series(write, header, times)


def test_the_time_can_be_named_or_ignored(write):
    assert series(write, "depth", [2.1, 0.3, 1.7], time_column="depth")[0] == [1, 2, 0]
    assert series(write, "time", [2, 0, 1], time_column="none")[0] == [0, 1, 2]
