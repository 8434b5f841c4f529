"""Sets the process up for a command, and ends it with a plain message and the right code."""

import atexit
import errno
import gc
import io
import os
import re
import sys
import warnings
from typing import NoReturn

from topokern.cli.commands import app
from topokern.common import compiling
from topokern.common.printable import printable
from topokern.errors import InputError, TopokernError

# What Python and the loader say when they cannot map a library or a thread's stack.
_NO_ROOM = re.compile(r"MemoryError|failed to map segment|start new thread|allocate memory")
_LATER_STAGES = "from topokern.cli.warm_up import compile_later_stages as run; run()"


def run() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # BLAS is held to one thread anyway, and starting more costs time and address space.
    if "numpy" not in sys.modules:
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
    compiling.on_first_miss = _compile_alongside
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {printable(message)}\n"
    # Imports make many objects and no garbage, and collecting took a fifth of a short command.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        try:
            app(prog_name="topokern")
        finally:
            sys.stdout.flush()
    except Exception as error:
        if os.environ.get("TOPOKERN_TRACEBACK"):
            raise
        if _NO_ROOM.search(f"{type(error).__name__} {error}"):
            _fail(f"out of memory{_memory_limit()}: {error}".removesuffix(": "), 1)
        if isinstance(error, TopokernError):
            _fail(error, 2 if isinstance(error, InputError) else 1)
        if not (isinstance(error, OSError) and error.errno in (errno.EPIPE, errno.ENOSPC)):
            raise
        # Python would try to flush once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        _fail(f"{error.filename or 'standard output'}: cannot be written: {error.strerror}", 1)


def _fail(cause: object, code: int) -> NoReturn:
    print(f"Error: {printable(cause)}", file=sys.stderr)
    sys.exit(code)


def _memory_limit() -> str:
    if sys.platform == "win32":
        return ""
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return "" if limit < 0 else f", under a limit of {limit / 1e6:,.0f} MB (ulimit -v)"


def _compile_alongside(is_kept: bool) -> None:
    """The compiler uses one core, so a second process compiles what the run will need later."""
    import subprocess

    from topokern.execution.threads import shared_pool

    if is_kept and shared_pool.get() and not _memory_limit():
        quiet = subprocess.DEVNULL
        helper = subprocess.Popen(
            [sys.executable, "-P", "-c", _LATER_STAGES], stdin=quiet, stdout=quiet, stderr=quiet
        )
        atexit.register(helper.wait)
        atexit.register(helper.kill)
