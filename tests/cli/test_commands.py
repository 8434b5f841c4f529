import csv

import numpy as np
import pytest

import topokern as tk
from tests.support import circle, python
from topokern.cli.flags import Reading
from topokern.data.files.options import ReadOptions


@pytest.mark.parametrize("columns", [80, 120])
def test_the_report_fits_and_has_its_parts(columns, cli, clouds):
    report = cli("cluster", clouds, "--max-degree", 2, columns=columns).out
    assert max(map(len, report.splitlines())) <= columns
    assert "…" not in report
    for part in (
        "10 clouds of 40 points",
        "alpha",
        "Choosing K",
        "no information",
        "ring/",
        "ARI 1.000",
    ):
        assert part in report


def test_demo(cli):
    result = cli("demo", "--json").json()
    assert (result["n_clusters"], result["ari"]) == (3, 1)


def test_out_writes_files_that_open_again_and_are_not_read_as_data(cli, clouds):
    out = clouds / "results"
    result = cli("cluster", clouds, "-k", 2, "--out", out, "--json").json()
    with (out / "assignments.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(r["name"], int(r["cluster"])) for r in rows] == list(
        zip(result["names"], result["labels"], strict=True)
    )
    assert tk.load_result(out / "result.json").weights == result["weights"]
    assert cli("predict", out / "model.tkm", clouds, "--json").json()["labels"] == result["labels"]
    assert "ARI 1.000" in cli("predict", out / "model.tkm", clouds).out
    assert (out / "report.html").stat().st_size > 10_000


def test_ari_is_absent_without_labels(cli, clouds):
    assert "ari" not in cli("cluster", clouds / "ring", "-k", 2, "--json").json()


def test_components_take_parameters(cli, clouds):
    flags = ["--kernel", "sliced_wasserstein:n_directions=8,views=[H1,union]"]
    flags += ["--selector", '{"name": "fixed", "weights": [1, 3]}', "--max-points", "20"]
    result = cli("cluster", clouds, "-k", 2, *flags, "--json").json()
    assert result["weights"] == {"H1": 0.25, "union": 0.75}
    assert result["channels"][0]["kernel"]["n_directions"] == 8
    assert result["settings"]["subsample"]["n_points"] == 20


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (
            "x,y\n1,2\n3,nan\n",
            [],
            "ring/bad.csv: line 3, column 'y': the value 'nan' is missing or NaN",
        ),
        ("", [], "ring/bad.csv: is empty"),
        ("1.5,2,3\n4,5,7\n", [], "ring/bad.csv: mixed dimensions"),
        (None, ["-k", "11"], "more clusters than the 10 items"),
        (None, ["--kernel", "sliced_waserstein"], "Did you mean 'sliced_wasserstein'"),
        (None, ["--kernel", "image:sigma=[1"], "name:key=value"),
        (None, ["--kind", "mesh"], "kind"),
        (None, ["--seed", "-1"], "random_state"),
        (None, ["nowhere"], "nowhere: no such file"),
    ],
)
def test_bad_input_exits_with_2(content, flags, message, cli, clouds):
    if content is not None:
        (clouds / "ring" / "bad.csv").write_text(content)
    done = cli("cluster", clouds, *flags, "--json")
    assert (done.code, done.out) == (2, "")
    assert message in done.err


def test_skip_bad_lists_what_it_left_out(cli, clouds):
    (clouds / "ring" / "bad.csv").write_text("")
    assert cli("cluster", clouds, "-k", 2, "--skip-bad", "--json").json()["skipped"] == {
        "ring/bad.csv": "is empty"
    }


def test_names_stay_text(cli, write, tmp_path):
    names = ["=1+1", "[bold red]x[/blink]", "@a\x1b[31m", "<b>é"]
    rows = [f"{name},{x},{y}" for n, name in enumerate(names, 5) for x, y in circle(n)]
    done = cli(
        "cluster",
        write("long.csv", "\n".join(["id,x,y", *rows])),
        "-k",
        4,
        "--out",
        tmp_path / "out",
    )
    assert "[bold red]x[/blink]" in done.out
    assert "\x1b" not in done.out
    with (tmp_path / "out" / "assignments.csv").open(encoding="utf-8-sig") as file:
        assert [row["name"] for row in csv.DictReader(file)] == [
            "'=1+1",
            names[1],
            r"'@a\x1b[31m",
            names[3],
        ]


def test_inspect(cli, clouds):
    assert (
        cli("inspect", clouds, "--json").json()[0].items()
        >= {"name": "disc/5.csv", "shape": [40, 2]}.items()
    )
    assert "40 × 2" in cli("inspect", clouds).out


def test_every_reading_option_is_a_flag():
    assert set(Reading.__annotations__) == {
        *ReadOptions.model_fields,
        "labels",
        "metadata",
        "skip_bad",
    }


def test_plugins(cli):
    assert "n_directions" in cli("plugins").out
    assert "k = 3" in cli("plugins", "top_k").out
    assert "Did you mean 'top_k'" in cli("plugins", "topk").err


def test_the_cache_can_be_seen_cleared_and_turned_off(cli, clouds):
    cli("cluster", clouds, "-k", 2, "--no-cache")
    assert cli("cache", "--json").json()["entries"] == 0
    cli("cluster", clouds, "-k", 2, "--lens", "plain")
    assert cli("cache", "--json").json()["entries"] == 12
    assert "0 entries" in cli("cache", "--clear").out


def test_help_imports_nothing_heavy():
    imports = python("-X", "importtime", "-m", "topokern", "--help").stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "pydantic", "rich", "sklearn", "numba"}


def test_a_second_run_compiles_nothing(clouds):
    np.save(clouds / "ring" / "large.npy", circle(1100))
    for _ in range(2):
        log = python(
            "-m", "topokern", "cluster", clouds, "--no-cache", NUMBA_DEBUG_CACHE="1"
        ).stderr
    assert "data loaded" in log
    assert "data saved" not in log


def test_predict_reads_the_columns_that_the_model_was_fitted_on(cli, clouds, tmp_path):
    for path in clouds.glob("*/*.csv"):
        rows = path.read_text().splitlines()[1:]
        path.write_text("\n".join(["u,v,x,y", *(f"{row},1.5,2.5" for row in rows)]))
    fitted = cli("cluster", clouds, "-k", 2, "--columns", "u,v", "--out", tmp_path / "o", "--json")
    predicted = cli("predict", tmp_path / "o" / "model.tkm", clouds, "--json")
    assert predicted.json()["labels"] == fitted.json()["labels"]
