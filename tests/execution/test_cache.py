from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import topokern as tk
from tests.support import circle, random_diagrams
from topokern.execution.cache import DiskCache
from topokern_builtin.filtrations import Alpha

CLOUDS = [circle(n) for n in range(10, 16)]


@pytest.fixture
def computed(monkeypatch):
    """The size of each cloud whose persistence is computed."""
    sizes, original = [], Alpha.diagrams

    def recording(self, item, kind, max_degree):
        sizes.append(len(item))
        return original(self, item, kind, max_degree)

    monkeypatch.setattr(Alpha, "diagrams", recording)
    return sizes


def test_keys_follow_content_and_parameters(computed, tmp_path):
    first = tk.persistence(CLOUDS, cache=tmp_path)
    np.testing.assert_equal(tk.persistence(CLOUDS[::-1], cache=tmp_path), first[::-1])
    assert len(computed) == 6
    tk.persistence([*CLOUDS, 2 * CLOUDS[0]], cache=tmp_path)
    assert len(computed) == 7
    tk.persistence(CLOUDS, cache=tmp_path, filtration={"name": "alpha", "unit": "radius"})
    assert len(computed) == 13


def test_random_steps_are_keyed_on_the_seed(computed, tmp_path):
    for seed in (0, 0, 1):
        tk.persistence(CLOUDS, cache=tmp_path, preprocess="uniform_noise", random_state=seed)
    assert len(computed) == 12


def test_editing_a_plugin_invalidates_its_entries(write, tmp_path):
    source = """
import numpy as np
from topokern.plugin import DistanceKernel

class Flat(DistanceKernel):
    name = "flat"

    def distances(self, left, right):
        return np.full((len(left), len(right)), {})
"""
    for value in (1, 2):
        tk.register(write("flat.py", source.format(value)))
        assert (
            tk.distances([[]], [[]], kernel="flat", cache=tmp_path / "cache", n_jobs=1)[0, 0]
            == value
        )


def test_a_stopped_run_resumes(computed, monkeypatch, tmp_path):
    recording = Alpha.diagrams

    def failing(self, item, kind, max_degree):
        assert len(item) < 14
        return recording(self, item, kind, max_degree)

    with monkeypatch.context() as patch:
        patch.setattr(Alpha, "diagrams", failing)
        with pytest.raises(tk.WorkerError, match="item 4"):
            tk.persistence(CLOUDS, cache=tmp_path, n_jobs=1)
    tk.persistence(CLOUDS, cache=tmp_path, n_jobs=1)
    assert computed == list(range(10, 16))


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-8], lambda b: b[:-1] + b"\x7f"])
def test_a_damaged_entry_is_recomputed_and_mended(damage, tmp_path, rng):
    diagrams = random_diagrams(rng, 5)
    expected = tk.distances(diagrams, cache=tmp_path)
    (entry,) = tmp_path.glob("*/*")
    whole = entry.read_bytes()
    entry.write_bytes(damage(whole))
    assert np.array_equal(tk.distances(diagrams, cache=tmp_path), expected)
    assert entry.read_bytes() == whole


def test_the_cap_drops_old_entries_and_clear_spares_other_files(monkeypatch, write, tmp_path):
    monkeypatch.setenv("TOPOKERN_CACHE_MB", "0.1")
    cache, mine = DiskCache(tmp_path), write("ab/notes.txt", "mine")
    for number in range(40):
        cache.put(f"{number:02x}", [np.zeros(1000)])
        assert cache.usage()[1] <= 100_000
    assert cache.get("00") is None
    assert cache.get("27") is not None
    cache.clear()
    assert cache.usage() == (0, 0)
    assert mine.exists()


def test_writers_that_share_a_cache_never_see_half_an_entry(tmp_path):
    def churn(value):
        cache = DiskCache(tmp_path)
        for _ in range(50):
            cache.put("aa", [np.full(20_000, value)])
            assert np.ptp(cache.get("aa")[0]) == 0

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(churn, [1.0, 2.0, 3.0]))


def test_an_unusable_folder_does_not_stop_a_run(write):
    assert len(tk.persistence(CLOUDS, cache=write("file", "") / "cache")) == 6
