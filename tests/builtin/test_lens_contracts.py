import pytest

import topokern as tk
from topokern_builtin.lenses import COMPONENTS, atoms

# The examples of the kind cloud are no atoms, so test_atom_lenses.py checks those lenses.
LENSES = [lens for lens in COMPONENTS if lens not in atoms.COMPONENTS]


@pytest.mark.parametrize("lens", LENSES, ids=lambda lens: lens.name)
def test_every_built_in_lens_keeps_its_contract(lens):
    tk.testing.check_lens(lens)
