import os
import sys

import pytest

from tests.support import python

CALLER = """
import numba
from topokern_tried.callee import STEP, inner

@numba.njit(cache=True)
def outer(x):
    return inner(x) + STEP
"""
CALLEE = "import numba\nSTEP = {}\n@numba.njit(cache=True)\ndef inner(x):\n    return x * {}\n"
RUN = """
import sys
sys.stderr.isatty = lambda: True
{}
import topokern.stages
from topokern_tried.caller import outer
print(outer(1), len(outer.stats.cache_hits))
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
