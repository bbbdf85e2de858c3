"""The machinery of `reproduce`. Its quick form is a step of CI in its own right."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hydroabc
from hydroabc.basin.datasets import DATASETS
from hydroabc.core.examples import CONFIGS
from hydroabc.models.sacsma import SacSma
from hydroabc.studies.reproduction import command
from hydroabc.studies.reproduction.catalogue import Table, papers
from hydroabc.studies.reproduction.markdown import paper_heading
from hydroabc.studies.reproduction.measuring import same_marginals
from hydroabc.studies.reproduction.studies import Study
from hydroabc.studies.reproduction.verdicts import Cell, recorded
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
    assert set(table["verdict"]) == {"skipped"} and len(table) == 11 and table["ours"].isna().all()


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
    study = Study(by_seed={1: {"a": done, "b": short}, 2: {"a": done, "b": done}})
    heading = paper_heading(papers()["li"], {"li": study})
    assert "1 of the 4 runs stopped short, using `metropolis`." in heading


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
