import os
import sys

import pytest

from tests.support import python

CALLER = """
from topokern.plugin import compiled
from topokern_tried.callee import STEP, inner

@compiled
def outer(x):
    return inner(x) + STEP
"""
CALLEE = (
    "from topokern.plugin import compiled\nSTEP = {}\n@compiled\ndef inner(x):\n    return x * {}\n"
)
RUN = """
import sys
sys.stderr.isatty = lambda: True
{}
from topokern_tried.caller import outer
print(outer(1), len(outer.made().stats.cache_hits))
"""


@pytest.fixture
def run(write, tmp_path):
    write("topokern_tried/caller.py", CALLER)
    write("topokern_tried/callee.py", CALLEE.format(0, 2))

    def run_script(first="", **environment):
        script = write("script.py", RUN.format(first))
        done = python("-B", script, NUMBA_CACHE_DIR="", **environment)
        return done.stdout.split(), done.stderr

    return run_script


def test_compiled_code_is_kept_until_something_it_uses_changes(run, write):
    assert run() == (["2", "0"], "Compiling for this machine. Later runs skip this.\n")
    assert run("import numba") == (["2", "1"], "")
    write("topokern_tried/callee.py", CALLEE.format(0, 3))
    assert run()[0] == ["3", "0"]
    write("topokern_tried/callee.py", CALLEE.format(10, 3))
    assert run()[0] == ["13", "0"]


@pytest.mark.skipif(sys.platform == "win32", reason="the home folder is found otherwise")
def test_with_nowhere_to_cache_it_compiles_in_memory(run, write):
    # A file in a folder's place stops root too, which permissions do not.
    write("topokern_tried/__pycache__", "")
    printed, said = run(HOME=os.devnull, XDG_CACHE_HOME=os.devnull)
    assert printed == ["2", "0"]
    assert "NUMBA_CACHE_DIR" in said


def test_a_damaged_index_is_mended(run, tmp_path):
    run()
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(index.read_bytes()[:40])
    assert [run()[0] for _ in range(2)] == [["2", "0"], ["2", "1"]]


def test_a_numba_with_other_private_names_caches_in_its_own_way(run):
    renamed = "sys.modules['topokern.common.machine_code'] = None"
    assert [run(renamed)[0] for _ in range(2)] == [["2", "0"], ["2", "1"]]


def test_numba_itself_is_left_as_it_is_and_loaded_late():
    check = """
import sys, topokern.plugin
from topokern.components.hookspecs import HOOKS
from topokern.components.registry import registry
assert all(registry().entries(base.stage) for base in HOOKS.values())
assert "numba" not in sys.modules
import numba
print(numba.core.dispatcher.Dispatcher.enable_caching.__module__)
"""
    assert python("-c", check).stdout.split() == ["numba.core.dispatcher"]
