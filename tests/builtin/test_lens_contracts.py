import itertools

import numpy as np
import pytest

import topokern as tk
from topokern.components.resolver import kind_named
from topokern_builtin.lenses import COMPONENTS, atoms

# The examples of the kind cloud are no atoms, so test_atom_lenses.py checks those lenses.
LENSES = [lens for lens in COMPONENTS if lens not in atoms.COMPONENTS]


@pytest.mark.parametrize("lens", LENSES, ids=lambda lens: lens.name)
def test_every_built_in_lens_keeps_its_contract(lens):
    tk.testing.check_lens(lens)


@pytest.mark.parametrize("lens", [x for x in LENSES if x.ignores], ids=lambda lens: lens.name)
def test_the_check_fails_when_the_altered_item_is_another_shape(lens, monkeypatch):
    kind = kind_named(lens.kinds[0])
    others = itertools.cycle(kind.examples(np.random.default_rng(0))[::-1])
    monkeypatch.setattr(type(kind), "altered", lambda *_: next(others))
    with pytest.raises(AssertionError, match="claims to ignore"):
        tk.testing.check_lens(lens)
