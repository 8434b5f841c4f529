"""Conformance checks, to call from a plugin's own tests."""

from topokern.conformance.kernels import check_kernel
from topokern.conformance.lenses import check_lens

__all__ = ["check_kernel", "check_lens"]
