"""The contract of each stage. Plugins subclass these, through ``topokern.plugin``."""

from topokern.common.old_compiling import adapt_numba

# Every module with compiled code is a stage or imports one, so this comes before them all.
adapt_numba()
