import pytest

import topokern as tk
from topokern_builtin.lenses import COMPONENTS


@pytest.mark.parametrize("lens", COMPONENTS, ids=lambda lens: lens.name)
def test_every_built_in_lens_keeps_its_contract(lens):
    tk.testing.check_lens(lens)
