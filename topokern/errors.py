"""The errors and the warning that topokern raises on purpose.

Each takes one message, so that it survives pickling on the way back from a worker.
"""


class TopokernError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(TopokernError, ValueError):
    """Data, a file or a setting cannot be used. The message names the item and the cause."""


class ComponentError(InputError):
    """A component is unknown, ambiguous, badly configured, or broke its stage's contract."""


class WorkerError(TopokernError, RuntimeError):
    """A task failed or took its worker down. The message names what it was working on."""


class TopokernWarning(UserWarning):
    """The run went on, but its input or result deserves a second look."""
