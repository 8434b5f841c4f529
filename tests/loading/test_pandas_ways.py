"""One data set, written through pandas in many ways, gives its items or a refusal: no others."""

import re

import numpy as np
import pandas as pd
import pytest

import topokern as tk

TRIES = 60
IDS = ["id", "subject", "series_id", "TrackID", "mouse", "ticker", "Image"]
AXES = [[*"xyz"], ["x1", "x2", "x3"], ["Pos X", "Pos Y", "Pos Z"], ["p", "q", "s"], [0, 1, 2]]
CHANNELS = [["value", "other"], ["ch1", "ch2"], ["T", "p"], ["target", "price"], ["ax", "ay"]]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def clock(rng, length):
    days = pd.date_range("2023-12-25", periods=length)
    return pick(
        rng,
        [
            ("time", np.arange(length) / 4),
            ("t", np.arange(length)),
            ("day", 7 * np.arange(length)),
            ("year", 1990 + np.arange(length)),
            ("date", days),
            ("Datum", days.strftime("%d.%m.%Y")),
            ("when", days.strftime("%m/%d/%Y")),
            ("ds", pd.date_range("2024-03-01 22:00", periods=length, freq="17min", tz="UTC")),
        ],
    )


def ids_of(rng, count):
    return pick(
        rng, [[f"s{k}" for k in range(count)], [*range(count)], [107, 3, 58, 21, 990, 64][:count]]
    )


def saved(rng, frame, path):
    """With or without an index, which filtering may have left with holes."""
    index = pick(rng, [None, None, "plain", "holes", "reset", "kept"])
    if index in ("plain", "reset"):
        frame = frame.reset_index(drop=True)
    elif index == "holes":
        frame = frame.set_axis(np.cumsum(rng.integers(1, 4, len(frame))))
    frame = frame.reset_index() if index == "reset" else frame
    sep, decimal = pick(rng, [",.", ",.", "\t.", ";,"])
    path.parent.mkdir(exist_ok=True)
    frame.to_csv(path, index=index not in (None, "reset"), sep=sep, decimal=decimal)
    return path


def shuffled_columns(rng, frame, values):
    """The values keep their order among themselves, since only their places tell it."""
    order = [frame.columns[k] for k in rng.permutation(frame.shape[1])]
    in_turn = iter(values)
    return frame[[next(in_turn) if name in values else name for name in order]]


def long_table(rng, items, folder, kind):
    names = pick(rng, AXES if kind == "cloud" else CHANNELS)[: items.shape[2]]
    id_name, (time_name, times) = pick(rng, IDS), clock(rng, items.shape[1])
    parts = []
    for name, item in zip(ids_of(rng, len(items)), items, strict=True):
        about = {id_name: name} | ({time_name: times} if kind == "series" else {})
        parts.append(pd.DataFrame(about | dict(zip(names, item.T, strict=True))))
    frame = pd.concat(parts)
    if kind == "series":
        by_time = frame.sort_index(kind="stable")
        frame = pick(rng, [frame, frame[::-1], by_time, frame.sample(frac=1, random_state=rng)])
    # A cloud's id of an unknown name is known by standing first.
    if kind == "series" or id_name not in ("mouse", "ticker"):
        frame = shuffled_columns(rng, frame, names)
    return saved(rng, frame, folder / "long.csv"), {}


def file_for_each(rng, items, folder, kind):
    names = pick(rng, AXES if kind == "cloud" else CHANNELS)[: items.shape[2]]
    time_name, times = clock(rng, items.shape[1])
    for k, item in enumerate(items):
        frame = pd.DataFrame(item, columns=names)
        if kind == "series":
            frame = frame.assign(**{time_name: times})[:: pick(rng, [1, -1])]
        saved(rng, shuffled_columns(rng, frame, [] if k else names), folder / f"{k}.csv")
    return folder, {}


def wide_table(rng, items, folder, kind):
    (time_name, times), ids = clock(rng, items.shape[1]), ids_of(rng, len(items))
    frame = pd.DataFrame(
        items[:, :, 0], pd.Index(ids, name=pick(rng, IDS)), pd.Index(times, name=time_name)
    )
    layout = pick(rng, ["rows", "columns"])
    frame = (frame if layout == "rows" else frame.T).reset_index()
    return saved(rng, frame, folder / "wide.csv"), {"layout": layout}


@pytest.mark.parametrize(
    ("kind", "way", "widths"),
    [
        ("cloud", long_table, [2, 3]),
        ("cloud", file_for_each, [2, 3]),
        ("series", long_table, [1, 2]),
        ("series", file_for_each, [1, 2]),
        ("series", wide_table, [1]),
    ],
)
def test_the_items_come_back_or_an_option_is_named(kind, way, widths, tmp_path):
    refused = 0
    for seed in range(TRIES):
        rng = np.random.default_rng(seed)
        items = rng.normal(size=(rng.integers(2, 6), rng.integers(9, 25), pick(rng, widths))).round(
            4
        )
        path, options = way(rng, items, tmp_path / str(seed), kind)
        try:
            found = tk.load(path, kind=kind, **options).items
        except tk.InputError as error:
            refused += bool(re.search(r"--[a-z]", str(error))) or TRIES
            continue
        assert sorted(item.tolist() for item in found) == sorted(items.tolist()), seed
    assert refused < TRIES / 4
