"""The machinery of `reproduce`. Its quick form is a step of CI in its own right."""

import json
from copy import copy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hydroabc
from hydroabc.basin.datasets import DATASETS
from hydroabc.core.examples import CONFIGS
from hydroabc.models.sacsma import SacSma
from hydroabc.studies.reproduction import command, li, studies, verdicts
from hydroabc.studies.reproduction.catalogue import Paper, Table, papers
from hydroabc.studies.reproduction.drawing import best_hydrograph
from hydroabc.studies.reproduction.markdown import as_markdown, count_of, paper_heading
from hydroabc.studies.reproduction.measuring import resting_on, row_of, same_marginals
from hydroabc.studies.reproduction.studies import Study
from hydroabc.studies.reproduction.tabulating import cells_of
from hydroabc.studies.reproduction.verdicts import Cell, Finding, recorded
from tests.support import ROOT, brief_spec, cli, prior_draws


def test_halving_percolation_fails_it(tmp_path, monkeypatch):
    assert cli("reproduce", "kernels", "--quick", "--out", tmp_path).exit_code == 0
    # The manual's page of tables starts and ends as the command writes it today.
    written = (tmp_path / "tables.md").read_text("utf-8")
    manual = (ROOT / "docs" / "reproduction-tables.md").read_text("utf-8")
    assert manual.startswith(written.partition("**This is the quick form")[0])
    assert manual.endswith(written[written.index("## A check of the models") :])

    runoff = SacSma.runoff
    zperc = [row.name for row in SacSma.own_table].index("zperc")

    def broken(self, parameters, *others):
        parameters = parameters.copy()
        parameters[zperc] /= 2
        return runoff(self, parameters, *others)

    monkeypatch.setattr(SacSma, "runoff", broken)
    result = cli("reproduce", "kernels", "--quick", "--out", tmp_path)
    assert result.exit_code == 1 and "kernels/fixed_draws/sacsma" in result.stdout
    table = pd.read_csv(tmp_path / "kernels" / "fixed_draws.csv")
    assert set(table.query("verdict == 'fails'")["row"]) == {"sacsma"}


def test_rows_without_their_record_are_skipped_not_passed(tmp_path, monkeypatch, no_local_data):
    vrugt = papers()["vrugt"]
    only = {
        "studies": {"vrugt_hmodel": []},
        "tables": {"french_broad": vrugt.tables["french_broad"]},
        "drawings": {},
    }
    monkeypatch.setattr(command, "papers", lambda: {"vrugt": vrugt.model_copy(update=only)})
    result = cli("reproduce", "--quick", "--out", tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "vrugt" / "french_broad.csv")
    assert result.exit_code == 0 and "03451500.dly is not on this machine" in result.stdout
    assert set(table["verdict"]) == {"skipped"} and len(table) == 12 and table["ours"].isna().all()


def test_every_spec_is_used_and_every_table_has_recorded_ranges():
    used = {name for paper in papers().values() for name in paper.studies}
    assert used == {path.stem for path in (CONFIGS / "papers").glob("*.yaml")}
    for form in ("quick", "full"):
        tables = {tuple(key.split("/")[:2]) for key in recorded(form)}
        wanted = {
            (name, key)
            for name, paper in papers().items()
            for key, table in paper.tables.items()
            if table.kind != "findings"
        }
        assert tables == wanted


@pytest.mark.parametrize(
    ("published", "results", "allowance", "verdict"),
    [
        ("0.74", [0.744, 0.744], "", "reproduced"),
        ("0.74", [0.746, 0.746], "", "differs"),
        ("0.74", [0.76, 0.77], "", "reproduced"),
        ("0.56 to 0.59", [0.57, 0.57], "", "reproduced"),
        ("5.00", [5.49, 5.49], "10%", "reproduced"),
        ("5.00", [5.52, 5.52], "10%", "differs"),
        ("1,000", [501, 501], "×2", "reproduced"),
        ("70.0", [75.1, 75.1], "5", "differs"),
    ],
)
def test_a_verdict_allows_for_rounding_spread_and_unknowns(published, results, allowance, verdict):
    table = Table(title="", allowance={"all": allowance})
    assert Cell("", table, "a", "", published, results, None, None).verdict[0] == verdict


def test_a_check_without_a_recorded_figure_does_not_pass():
    table = Table(title="", kind="check")
    assert Cell("", table, "a", "", "", [1.0], None, (1.0, 0.0)).verdict[0] == "passes"
    assert Cell("", table, "a", "", "", [1.0], None, None).verdict[0] == "unchecked"


def test_unfinished_runs_are_counted():
    done = SimpleNamespace(status="finished", summary={"sampler": "glue"})
    short = SimpleNamespace(status="stopped_short", summary={"sampler": "metropolis"})
    # The two seeds share the run "a", which counts once.
    study = Study(by_seed={1: {"a": done, "b": short}, 2: {"a": done, "b": copy(done)}})
    heading = paper_heading(papers()["li"], {"li": study})
    assert "1 of the 3 runs stopped short, using `metropolis`." in heading


def _two_runs(name, short_status):
    return {
        label: SimpleNamespace(status=status, path=Path(f"{name}-{label}"))
        for label, status in (("done", "finished"), ("short", short_status))
    }


def _page_rows(monkeypatch, table, measure):
    """Fill a table from two seeds, in one of which the run `short` stopped short."""
    study = Study(by_seed={1: _two_runs("1", "stopped_short"), 2: _two_runs("2", "finished")})
    monkeypatch.setattr(li, "trial", measure, raising=False)
    cells = list(cells_of("li", "trial", table, {"li": study}, {}))
    return [line for line in as_markdown(table, cells).splitlines() if line.startswith("|")][2:]


def test_a_row_says_which_of_its_runs_stopped_short(monkeypatch):
    def measure(runs):
        return {
            "done": row_of(runs["done"], [1, 2]),
            "short": row_of(runs["short"], [1, 2]),
            "mixed": [resting_on(1, runs["done"]), resting_on(2, runs["short"])],
            "unmarked": [1, 2],
        }

    table = Table(title="", kind="stand_in", studies=["li"], columns=["A", "B"])
    assert _page_rows(monkeypatch, table, measure) == [
        "| done | 1 | 2 |  |",
        "| short | 1 | 2 | 1 of 2 stopped short |",
        "| mixed | 1 | 2 | 1 of 2 stopped short, in B |",
        "| unmarked | 1 | 2 | 1 of 4 stopped short |",
    ]
    rows = _page_rows(monkeypatch, table.model_copy(update={"kind": "figures"}), measure)
    assert ["stopped short" in row for row in rows] == [0, 0, 1, 1, 0, 1, 1, 1]


def test_a_finding_that_fails_gives_its_reason_or_says_that_there_is_none(monkeypatch):
    def measure(runs):
        failed = resting_on(Finding(False, "no"), runs["done"])
        return [resting_on(Finding(True, "yes"), runs["short"]), failed, failed]

    rows = {"a": [], "b": [], "c": []}
    table = Table(title="", kind="findings", studies=["li"], rows=rows, reason={"a": "x", "b": "y"})
    assert _page_rows(monkeypatch, table, measure) == [
        "| a | held | yes | 1 of 2 stopped short |",
        "| b | not held | no; y |  |",
        "| c | not held | no; the cause is unknown |  |",
    ]


def test_a_run_that_is_done_once_counts_once(tmp_path, monkeypatch):
    spec = brief_spec("glue") | {"matrix": {"name": ["each", "single"], "seed": [1, 2]}}
    (tmp_path / "papers").mkdir()
    (tmp_path / "papers" / "trial.yaml").write_text(json.dumps(spec))
    monkeypatch.setattr(studies, "CONFIGS", tmp_path)
    table = Table(title="", kind="stand_in", studies=["trial"])
    paper = Paper(citation="", studies={"trial": []}, once=["single"], tables={"trial": table})
    monkeypatch.setattr(command, "papers", lambda: {"li": paper})

    def measure(runs):
        return {name: row_of(run, [run.summary["seed"]]) for name, run in runs.items()}

    monkeypatch.setattr(li, "trial", measure, raising=False)
    assert cli("reproduce", "--out", tmp_path / "out").exit_code == 0
    written = pd.read_csv(tmp_path / "out" / "li" / "trial.csv", index_col="row")
    assert written[["ours", "seeds"]].T.to_dict("list") == {"each": [1.5, 2], "single": [1, 1]}


def test_recording_drops_rows_that_are_gone_and_keeps_what_was_not_run(tmp_path, monkeypatch):
    keys = ["a/run/kept", "a/run/gone", "a/gone/row", "a/skipped/row", "b/other/row"]
    monkeypatch.setattr(verdicts, "RECORD", tmp_path / "recorded.json")
    verdicts.RECORD.write_text(json.dumps({"full": dict.fromkeys(keys, (1, 0))}))
    table = Table(title="")
    cells = [
        Cell("a/run/kept", table, "kept", "", "", [2.0], None, None),
        Cell("a/skipped/All rows", table, "All rows", "", "", [], ("skipped", ""), None),
    ]
    verdicts.record("full", cells)
    assert recorded("full") == {
        "a/run/kept": (2, 0),
        "a/skipped/row": (1, 0),
        "b/other/row": (1, 0),
    }


def test_added_rows_are_counted_apart():
    table = Table(title="", added=["ours"])
    cases = [("a", "1", 1.0), ("b", "1", 2.0), ("c", "", 1.0), ("ours", "1", 1.0)]
    cells = [Cell("", table, row, "", paper, [ours], None, None) for row, paper, ours in cases]
    assert "1 of the 2 published" in count_of(cells) and "1 of the 1 are" in count_of(cells)
    comparable = [
        figure
        for paper in papers().values()
        for table in paper.tables.values()
        for row, figures in table.rows.items()
        if table.kind == "figures" and row not in (*table.added, *table.not_computable)
        for figure in figures
        if figure
    ]
    assert len(comparable) == 48


def test_the_best_hydrograph_has_the_best_nse(tmp_path):
    run = hydroabc.run(brief_spec("glue"), tmp_path / "run")
    observed = run.record.query("period == 'calibration'")["discharge"]
    error = ((best_hydrograph(run) - observed) ** 2).mean()
    assert 1 - error / observed.var(ddof=0) == pytest.approx(run.scores["best_nse"].iloc[0])


def test_the_test_of_marginals_is_scipys(tmp_path):
    first, second, other = (
        hydroabc.run(
            brief_spec("glue", particles=300, shape=0, threshold=limit) | {"seed": seed},
            tmp_path / str(seed),
        )
        for seed, limit in ((1, 0.3), (2, 0.3), (3, 0.6))
    )
    largest = max(
        stats.ks_2samp(first.posterior[k], second.posterior[k])[0] for k in first.posterior
    )
    assert f"largest D {largest:.3f}" in same_marginals(first, second).evidence
    assert same_marginals(first, second).held and not same_marginals(first, other).held


def test_a_sweep_gives_what_a_run_of_that_rate_gives(tmp_path):
    def run(rate, **options):
        sampler = {"name": "glue", "samples": 4000, "acceptable_rate": rate, **options}
        return hydroabc.run(brief_spec("glue") | {"sampler": sampler}, tmp_path / str(rate))

    wide = run(0.2, numbered=True)
    narrow = run(0.02)
    table = hydroabc.glue_sweep(wide, [0.02], [4000, 1000])
    names = ["cr", "aril", "best_nse", "crps"]
    np.testing.assert_allclose(table[names].iloc[0], narrow.scores[names].iloc[0])
    assert table["threshold"].iloc[0] == narrow.summary["threshold"]
    early = wide.particles.query("number < 1000")["measure"]
    assert table["threshold"].iloc[1] == early.nlargest(20).min() and 150 < len(early) < 250
    with pytest.raises(hydroabc.InputError, match="did not keep the best 1,200"):
        hydroabc.glue_sweep(wide, [0.3])


def test_sub_steps_are_the_finer_model_summed():
    rains = [f"rain{number}" for number in range(1, 5)]
    days = DATASETS["leaf_river"].load(None, rains).iloc[:200]
    members = prior_draws("sacsma", 5)
    hours = pd.DataFrame(
        {
            "precipitation": days[rains].to_numpy().ravel(),
            "pet": days["pet"].to_numpy().repeat(4) / 4,
        },
        pd.date_range(days.index[0], periods=800, freq="6h"),
    )
    model = {"name": "sacsma", "routing": "nash", "parameters": {"routing_rate": 0.6}}
    fine = hydroabc.simulate(model, members, hours).reshape(5, 200, 4).sum(axis=2)
    np.testing.assert_allclose(hydroabc.simulate(model | {"sub_steps": rains}, members, days), fine)
