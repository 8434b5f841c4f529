"""Opens stored results."""

import json
import os
from pathlib import Path

from pydantic import ValidationError

from topokern.common.validation import problems
from topokern.errors import InputError
from topokern.experiments.results import ExperimentResult
from topokern.results.record import FORMAT, Result, check_format


def load_result(path: str | os.PathLike[str]) -> Result | ExperimentResult:
    """Open the ``result.json`` of a clustering or an experiment, of any release up to this."""
    try:
        stored = json.loads(Path(path).read_bytes())
        check_format(stored, FORMAT, "result")
        return (ExperimentResult if "runs" in stored else Result).model_validate(stored)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValidationError as error:
        raise InputError(f"{path}: is a damaged result: {problems(error)[0]}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is damaged, or is not a result: {error}") from None
