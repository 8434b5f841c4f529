import errno
import os
from pathlib import Path

import pytest

import topokern as tk
from topokern.common.files import write_output, written_together

OLD = {"a": "old", "b": "old", "mine": "old"}


@pytest.fixture
def out(write, tmp_path):
    for name, text in OLD.items():
        write(f"out/{name}", text)
    return tmp_path / "out"


def held(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def save(folder):
    with written_together(folder) as new:
        for name in "abc":
            write_output(new / name, "new")


def fail_at(monkeypatch, owner, name, call):
    original, calls = getattr(owner, name), iter(range(99))

    def failing(*arguments):
        if next(calls) == call:
            raise OSError(errno.ENOSPC, "No space left on device")
        return original(*arguments)

    monkeypatch.setattr(owner, name, failing)


def test_files_are_replaced_and_others_are_spared(out):
    save(out)
    assert held(out) == {"a": "new", "b": "new", "c": "new", "mine": "old"}


def test_a_full_disk_leaves_the_old_files_and_is_named(out, monkeypatch):
    fail_at(monkeypatch, os, "fsync", 1)
    with pytest.raises(tk.InputError, match=r"out.b: cannot be written: No space"):
        save(out)
    assert held(out) == OLD


@pytest.mark.parametrize("call", range(8))
def test_any_failed_move_is_undone(call, out, monkeypatch):
    fail_at(monkeypatch, Path, "replace", call)
    with pytest.raises(tk.InputError, match="No space"):
        save(out)
    assert held(out) == OLD


def test_an_experiment_is_saved_whole_or_not_at_all(tmp_path, monkeypatch):
    data = {"generator": {"name": "planted", "n_per_class": 3, "n_points": 10}}
    result = tk.run({"data": data, "n_clusters": 2, "lenses": "plain"}, n_jobs=1)
    (tmp_path / "result.json").write_text("old")
    fail_at(monkeypatch, os, "fsync", 2)
    with pytest.raises(tk.InputError, match="No space"):
        result.save(tmp_path)
    assert held(tmp_path) == {"result.json": "old"}
