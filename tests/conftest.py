import json
import sys
from types import SimpleNamespace

import matplotlib
import numpy as np
import pytest

from tests.support import DATA, write_clouds
from topokern.cli import main
from topokern.components.registry import registry

matplotlib.use("Agg")


@pytest.fixture(scope="session")
def real_data():
    if not DATA.is_dir():
        pytest.skip("the real data sets are not redistributable, and are absent here")
    return DATA


@pytest.fixture(autouse=True)
def _isolated(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("TOPOKERN_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
    monkeypatch.setattr(registry(), "_direct", [])


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def clouds(tmp_path):
    return write_clouds(tmp_path / "shapes")


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def cli(monkeypatch, capsys):
    def run(*arguments, columns=100):
        monkeypatch.setattr(sys, "argv", ["topokern", *map(str, arguments)])
        monkeypatch.setenv("COLUMNS", str(columns))
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(code=stop.value.code, out=out, err=err, json=lambda: json.loads(out))

    return run
