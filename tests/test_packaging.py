import json
import zipfile

import pytest

from tests.support import ROOT, python


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The wheels, unpacked as pip would."""
    folder = tmp_path_factory.mktemp("wheels")
    for project in (ROOT, *(ROOT / "plugins" / f"topokern_{x}" for x in ("fisher", "atoms"))):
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


def test_the_plugin_for_atoms_reads_once_installed(site, tmp_path):
    pytest.importorskip("ase")
    (tmp_path / "POSCAR").write_text("salt\n4\n1 0 0\n0 1 0\n0 0 1\nCs Cl\n1 1\nD\n0 0 0\n.5 .5 .5")
    done = python("-m", "topokern", "inspect", tmp_path, PYTHONPATH=str(site / "topokern_atoms"))
    assert "Cs (1)" in done.stdout, done.stderr
