"""A plugin file is one module, however it is reached, and its code gets to other processes."""

import subprocess
import sys

import cloudpickle
import pytest

import topokern as tk
from topokern.components.registry import registry

LENS = """
from topokern.plugin import Lens

class Flat(Lens):
    name = "flat"

    def parts(self):
        return {"one": "bars"}

    def diagrams(self, item, kind):
        return [[[0, height()]]]

def height():
    return 7
"""


@pytest.fixture(autouse=True)
def _forgotten(monkeypatch):
    monkeypatch.setattr(registry(), "_direct", [])
    yield
    for name in [name for name in sys.modules if "flatland" in name]:
        del sys.modules[name]


@pytest.mark.parametrize("imports_first", [False, True])
def test_registering_and_importing_give_one_class(write, monkeypatch, imports_first):
    path = write("flatland.py", LENS)
    monkeypatch.syspath_prepend(path.parent)
    if imports_first:
        __import__("flatland")
    assert tk.register(path) == [__import__("flatland").Flat]
    (edited,) = tk.register(write("flatland.py", LENS.replace("7", "8")))
    assert edited().diagrams(None, "cloud") == [[[0, 8]]]
    assert edited is __import__("flatland").Flat


def test_a_file_does_not_take_the_name_of_another_module(write):
    tk.register(write("colorsys.py", LENS))
    assert not hasattr(__import__("colorsys"), "Flat")


def test_components_from_a_package_beside_the_file_reach_another_process(write):
    write("flatland_parts/__init__.py", "# Its parts")
    write("flatland_parts/lens.py", LENS)
    before = list(sys.path)
    path = write("flatland.py", "from flatland_parts.lens import Flat\n__all__ = ['Flat']")
    (lens,) = tk.register(path)
    assert sys.path == before
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).diagrams(0, 'cloud'))"
    sent = cloudpickle.dumps(lens())
    done = subprocess.run([sys.executable, "-c", code], input=sent, capture_output=True, check=True)
    assert done.stdout.strip() == b"[[[0, 7]]]"
