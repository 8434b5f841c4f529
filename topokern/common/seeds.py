"""One integer seed for a run, from any form of ``random_state``."""

from numbers import Integral

import numpy as np

from topokern.errors import InputError


def as_seed(random_state: object) -> int:
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31))
    if random_state is None:
        # As in scikit-learn, np.random.seed decides it.
        return int(np.random.randint(2**31))  # noqa: NPY002
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**31))
    if isinstance(random_state, Integral) and int(random_state) >= 0:
        return int(random_state)
    raise InputError(
        "random_state must be None, a whole number from 0, or a NumPy generator; "
        f"got {random_state!r}"
    )
