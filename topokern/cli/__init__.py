"""The command line. Commands import the rest of topokern when they run, to keep --help quick."""

import atexit
import gc
import io
import os
import sys
import warnings

from topokern.cli.commands import app
from topokern.common.printable import printable
from topokern.errors import InputError, TopokernError


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {printable(message)}\n"
    # Imports make many objects and no garbage, and collecting took a fifth of a short command.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="topokern")
    except TopokernError as error:
        if os.environ.get("TOPOKERN_TRACEBACK"):
            raise
        print(f"Error: {printable(error)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except SystemExit as stop:
        if stop.code != 130:
            raise
        print("Stopped.", file=sys.stderr, flush=True)
        # A normal exit would wait for the threads that are still inside compiled code.
        os._exit(130)
