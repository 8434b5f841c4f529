import json
import zipfile

import pytest

from tests.support import ROOT, python


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The two wheels, unpacked as pip would."""
    folder = tmp_path_factory.mktemp("wheels")
    for project in (ROOT, ROOT / "plugins" / "topokern_fisher"):
        built = python("-m", "build", "--wheel", "--no-isolation", "--outdir", folder, project)
        assert built.returncode == 0, built.stderr
    for wheel in folder.glob("*.whl"):
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(folder / wheel.name.partition("-")[0])
    return folder


def test_the_wheel_holds_both_packages_and_the_studies(site):
    unpacked = site / "topokern"
    assert {path.name.partition("-")[0] for path in unpacked.iterdir()} == {
        "topokern",
        "topokern_builtin",
    }
    assert len(list(unpacked.glob("topokern/experiments/studies/*.toml"))) == 4


def test_the_example_plugin_works_by_name_once_installed(site):
    command = (
        "-m",
        "topokern",
        "run",
        ROOT / "docs" / "examples" / "fisher.yaml",
        "-j",
        2,
        "--json",
    )
    done = python(*command, PYTHONPATH=str(site / "topokern_fisher"))
    assert json.loads(done.stdout)["spec"]["versions"]["topokern-fisher"] == "0.1.0"
    removed = python(*command)
    assert removed.returncode == 2
    assert "unknown kernel 'persistence_fisher'" in removed.stderr
