import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from pydantic import PrivateAttr

import topokern as tk
from tests.support import classed_diagrams, python
from topokern.components.registry import Registry
from topokern.plugin import DistanceKernel, Kernel, hookimpl


class Total(Kernel):
    name = "total"

    def features(self, items):
        return np.array([np.diff(bars).sum() for bars in items])

    def block(self, left, right):
        return np.outer(self.features(left), self.features(right))


class Lopsided(Total):
    name = "lopsided"

    def block(self, left, right):
        return np.outer(self.features(left), self.features(right) ** 2)


class Indefinite(Total):
    name = "indefinite"

    def block(self, left, right):
        return np.abs(np.subtract.outer(self.features(left), self.features(right)))


class NotANumber(Total):
    name = "not_a_number"

    def block(self, left, right):
        return super().block(left, right) * np.nan


class Misshapen(Total):
    name = "misshapen"

    def block(self, left, right):
        return super().block(left, right)[1:]


class NeedsBars(Total):
    def features(self, items):
        return np.array([np.diff(bars).max() for bars in items])


class Recalibrating(Total):
    def features(self, items):
        return super().features(items) / super().features(items).max()


class Mutating(Total):
    def features(self, items):
        for bars in items:
            bars += 1
        return super().features(items)


class Forgetful(Total):
    _factor: float = PrivateAttr(1.0)

    def calibrate(self, items):
        fitted = self.replace()
        fitted._factor = 2.0
        return fitted

    def features(self, items):
        return self._factor * super().features(items)


class Changeable(Total):
    factor: float = 1

    def calibrate(self, items):
        self.factor = 2


class Similarity(DistanceKernel):
    name = "similarity"

    def distances(self, left, right):
        return Total().block(left, right)


def test_check_kernel_passes_a_sound_kernel():
    tk.testing.check_kernel(Total)


@pytest.mark.parametrize(
    ("kernel", "fault"),
    [
        (Lopsided, "not symmetric"),
        (Indefinite, "not positive semi-definite"),
        (NotANumber, "NaN"),
        (Misshapen, "shape"),
        (NeedsBars, "empty diagrams"),
        (Recalibrating, "a block differs"),
        (Mutating, "changed its inputs"),
        (Changeable, "self.replace"),
        (Similarity, "subclass Kernel"),
        (Forgetful, "after JSON"),
    ],
)
def test_check_kernel_catches_each_fault(kernel, fault):
    with pytest.raises(AssertionError, match=f"kernel '{kernel.name}'.*{fault}"):
        tk.testing.check_kernel(kernel())


@pytest.mark.parametrize("kernel", [Lopsided, Indefinite, NotANumber, Misshapen])
def test_a_fit_blames_a_bad_gram_matrix_on_its_kernel(kernel, rng):
    model = tk.TopologicalKMeans(2, kernels=["sliced_wasserstein", kernel()])
    with pytest.raises(tk.ComponentError, match=f"kernel '{kernel.name}'"):
        model.fit(classed_diagrams(rng, (4, 4))[0])


def offering(*classes, hook="topokern_kernels"):
    return SimpleNamespace(**{hook: hookimpl(lambda: classes)})


def test_two_packages_with_one_name_are_both_named():
    registry = Registry()
    registry.add_plugin(offering(Total, Lopsided), "first")
    registry.add_plugin(offering(NeedsBars), "second")
    assert registry.find("kernel", "lopsided") is Lopsided
    with pytest.raises(tk.ComponentError, match="both first and second"):
        registry.find("kernel", "total")


PLUGIN = """
import numpy as np
from topokern.plugin import Kernel, hookimpl

class Count(Kernel):
    name = "{name}"
    power: int = 1

    def block(self, left, right):
        totals = ([np.diff(bars).sum() for bars in side] for side in (left, right))
        return np.outer(*totals) ** self.power

@hookimpl
def {hook}():
    return {returned}
"""


def test_broken_plugins_never_stop_the_others(write, tmp_path, clouds):
    sources = {
        "crashes": "raise ImportError('no such library')",
        "misspelt": PLUGIN.format(name="b", hook="topokern_kernel", returned="[Count]"),
        "wrong": PLUGIN.format(name="c", hook="topokern_kernels", returned="[3]"),
        "works": PLUGIN.format(name="count", hook="topokern_kernels", returned="[Count]"),
    }
    for package, source in sources.items():
        write(f"site/{package}.py", source)
        write(f"site/{package}-1.dist-info/METADATA", f"Name: {package}\nVersion: 1\n")
        write(f"site/{package}-1.dist-info/entry_points.txt", f"[topokern]\nsame = {package}\n")
    site = {"PYTHONPATH": str(tmp_path / "site"), "COLUMNS": "300"}
    listing = python("-m", "topokern", "plugins", **site).stdout
    for expected in (
        "crashes (ImportError: no such",
        "Did you mean 'topokern_kernels'",
        "wrong (",
        "count ",
    ):
        assert expected in listing
    assert (
        python("-m", "topokern", "cluster", clouds, "-k", 2, "--kernel", "count", **site).returncode
        == 0
    )


def test_a_local_file_works_by_name_in_worker_processes(write, rng):
    path = write("mine.py", PLUGIN.format(name="count", hook="unused", returned="[]"))
    assert [cls.name for cls in tk.register(path)] == ["count"]
    diagrams = [item[1] for item in classed_diagrams(rng, (20, 20))[0]]
    found = tk.distances(diagrams, kernel={"name": "count", "power": 2}, n_jobs=2)
    totals = [np.diff(bars).sum() ** 2 for bars in diagrams]
    np.testing.assert_allclose(
        found.ravel(), [abs(a - b) for a, b in itertools.product(totals, totals)], atol=1e-6
    )


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("x = 1", "defines no component"),
        ("x = (", "SyntaxError"),
        (
            "from topokern.plugin import Kernel\nclass K(Kernel): name = 'k'",
            "does not define block",
        ),
    ],
)
def test_a_bad_local_file_gives_its_cause(source, cause, write):
    with pytest.raises(tk.ComponentError, match=cause):
        tk.register(write("bad.py", source))
