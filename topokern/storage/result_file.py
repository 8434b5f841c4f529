"""Opens stored results."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from topokern.common.validation import problems
from topokern.errors import InputError
from topokern.results.record import FORMAT, Record, check_format

R = TypeVar("R", bound=Record)


def read(path: str | os.PathLike[str], class_of: Callable[[dict[str, Any]], type[R]]) -> R:
    try:
        stored = json.loads(Path(path).read_bytes())
        check_format(stored, FORMAT, "result")
        return class_of(stored).model_validate(stored)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValidationError as error:
        raise InputError(f"{path}: is a damaged result: {problems(error)[0]}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is damaged, or is not a result: {error}") from None
