"""The command line. All else is imported inside ``main``, where Ctrl-C is caught."""

import os
import sys


def main() -> None:
    try:
        from topokern.cli.process import run

        run()
    except (KeyboardInterrupt, SystemExit) as stop:
        if getattr(stop, "code", 130) != 130:
            raise
        print("Stopped.", file=sys.stderr, flush=True)
        # A normal exit would wait for the threads that are still inside compiled code.
        os._exit(130)
