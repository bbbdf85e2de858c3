"""The user's own models, and every way in which they can fail."""

import os
import sys

import numpy as np
import pandas as pd
import pytest

import hydroabc
from hydroabc.basin import Forcing
from hydroabc.models.user.base import NumbersLost
from hydroabc.models.user.output import Output
from tests.support import cli, datasets_in, forcing_frame, write_spec

FORCING = forcing_frame([1.0, 2, 3], 0.0)
MEMBERS = pd.DataFrame({"k": [0.1, 0.9, 0.2]})
GOOD = np.outer(MEMBERS["k"], [1, 2, 3])

FUNCTION = """
import os, sys, time
import numpy as np

def model(parameters, forcing):
    print("chatter on stdout")
    flow = np.multiply.outer(np.asarray(parameters["k"]), forcing["precipitation"].to_numpy())
    forcing["precipitation"] = 0
    if np.any(parameters["k"] > {limit}):
        print("k is too large", file=sys.stderr)
        {fault}
    return flow
"""
PROGRAM = """
import os, sys, time
assert not os.path.exists("left_behind"), "the folder was used before"
open("left_behind", "w").close()
k = float(open("in/k.txt").read().split("=")[1])
flow = [k * float(line.split(",")[1]) for line in list(open("forcing.csv"))[1:]]
if k > {limit}:
    print("k is too large", file=sys.stderr, flush=True)
    {fault}
open("out.txt", "w").write("".join(f"{{i}} {{q!r}}\\n" for i, q in enumerate(flow)))
"""


def own_model(kind, folder, fault="pass", limit=0.8, **options):
    script = folder / "mine.py"
    script.write_text((FUNCTION if kind == "python" else PROGRAM).format(fault=fault, limit=limit))
    (folder / "k.template").write_text("k = {{k}}")
    how = {"function": f"{script}:model"}
    if kind == "external":
        how = {
            "command": ["{{python}}", "-S", "mine.py"],
            "files": [str(script)],
            "templates": {"in/k.txt": str(folder / "k.template")},
            "output": {"path": "out.txt"},
        }
    return {"name": kind, "parameters": {"k": [0, 1]}, **how, **options}


@pytest.mark.parametrize(
    ("kind", "options"), [("python", {}), ("python", {"batched": True}), ("external", {})]
)
def test_flows_come_back_exactly(tmp_path, kind, options):
    np.testing.assert_array_equal(
        hydroabc.simulate(own_model(kind, tmp_path, **options), MEMBERS, FORCING), GOOD
    )


def test_a_function_given_directly_runs_in_another_process():
    model = {"name": "python", "parameters": {"k": 1}, "function": lambda p, f: [os.getpid()] * 3}
    assert os.getpid() not in hydroabc.simulate(model, MEMBERS, FORCING)


@pytest.mark.parametrize("kind", ["python", "external"])
@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("os._exit(7)", "exited with status 7"),
        ("time.sleep(60)", "took more than 2 s"),
        ("flow = flow[:2]", "2 flows for 3 time steps"),
        ("flow[1] = float('nan')", "not all finite"),
        ("flow[1] = -9999", "non-negative"),
    ],
)
def test_a_failure_costs_one_member_and_is_explained(tmp_path, kind, fault, reason):
    model = own_model(kind, tmp_path, fault, timeout_seconds=2 if "sleep" in fault else 60)
    with pytest.warns(
        UserWarning, match=rf"(?s)1 members failed.* with k 0\.9: .*{reason}"
    ) as caught:
        flows = hydroabc.simulate(model, MEMBERS, FORCING, workers=1)
    np.testing.assert_array_equal(flows[[0, 2]], GOOD[[0, 2]])
    assert np.isnan(flows[1]).any() and ("too large" in str(caught[0].message) or "flow" in fault)


def test_a_failing_batch_is_narrowed_down_to_its_culprit(tmp_path):
    with pytest.warns(UserWarning, match=r"1 members failed.* with k 0\.9"):
        flows = hydroabc.simulate(
            own_model("python", tmp_path, "1 / 0", batched=True), MEMBERS, FORCING, 1
        )
    np.testing.assert_array_equal(flows[[0, 2]], GOOD[[0, 2]])


def spec_for(model):
    basin = {"dataset": "leaf_river", "periods": {"calibration": ["1952-08-01", "1952-08-31"]}}
    return {
        "basin": basin,
        "model": model,
        "sampler": {"name": "glue", "samples": 40, "acceptable_rate": 0.25},
    }


@pytest.mark.parametrize("kind", ["python", "external"])
@pytest.mark.slow
def test_a_run_counts_failures_and_is_the_same_on_any_number_of_workers(tmp_path, kind):
    spec = spec_for(own_model(kind, tmp_path, "sys.exit(1)"))
    one, two = (hydroabc.run(spec, tmp_path / str(n), workers=n) for n in (1, 2))
    np.testing.assert_equal(datasets_in(one), datasets_in(two))
    assert one.summary["failed_evaluations"] == 8 and one.posterior["k"].max() <= 0.8
    assert "k is too large" in (one.path / "run.log").read_text()


@pytest.mark.parametrize("kind", ["python", "external"])
def test_too_many_failures_stop_the_run_with_the_first_stderr(tmp_path, kind):
    path = write_spec(tmp_path, spec_for(own_model(kind, tmp_path, "1 / 0", limit=0)))
    assert "runs your own code" in cli("check", path).stdout
    result = cli("run", path, "--out", tmp_path / "out", "--workers", 1)
    assert (
        result.exit_code == 1
        and "10 of 10 runs" in result.stderr
        and "k is too large" in result.stderr
    )
    assert hydroabc.open_run(tmp_path / "out").status == "failed"


def test_arguments_reach_the_program_untouched_by_any_shell(tmp_path):
    text = "a b; $HOME `x` * > y"
    script = (
        f"import sys; assert sys.argv[1:] == [{text!r}, '0.10']; open('o', 'w').write('1\\n2\\n3')"
    )
    model = {
        "name": "external",
        "command": [sys.executable, "-c", script, text, "{{k:.2f}}"],
        "output": {"path": "o", "unit": "m3/s", "area_km2": 43.2},
        "parameters": {"k": [0, 1]},
    }
    np.testing.assert_allclose(hydroabc.simulate(model, MEMBERS.iloc[:1], FORCING), [[2, 4, 6]])


@pytest.mark.parametrize(
    ("header", "row", "column"),
    [
        ("date,rain,flow", "2001-01-01 01:00:00,10,0.25", "flow"),
        ("date,soil water,flow,et", "1,2, 0.25,3", "flow"),
        ("", "2001-01-01;0,250", None),
        ("", "2001-01-01  0,250", None),
        ("date\tsoil water\tflow", "2001-01-01 01:00\t7\t2.5D-01", 3),
    ],
)
def test_output_tables_are_cut_at_one_separator(tmp_path, header, row, column):
    (tmp_path / "out").write_text("\n".join([header, row, row, row]))
    output = Output(path="out", column=column, skip_rows=int(column == 3))
    assert output.read(tmp_path, Forcing.from_frame(FORCING, ())).tolist() == [[0.25] * 3]


def test_a_header_that_does_not_line_up_is_refused(tmp_path):
    (tmp_path / "out").write_text("date flow et\n" + "2001-01-01 01:00 0.25 9\n" * 3)
    with pytest.raises(NumbersLost, match="4 cells in its last row but 3"):
        Output(path="out", column="flow").read(tmp_path, Forcing.from_frame(FORCING, ()))


def test_it_starts_afresh_for_each_event(tmp_path):
    def filling(parameters, forcing):
        return parameters["k"] * np.arange(len(forcing))

    events = {"calibration": [["1953-03-01", "1953-03-04"], ["1953-05-01", "1953-05-03"]]}
    events["baseflow"] = "none"
    spec = spec_for({"name": "python", "function": filling, "parameters": {"k": [1, 2]}})
    run = hydroabc.run(spec | {"basin": {"dataset": "leaf_river", "events": events}}, tmp_path)
    mean = run.prediction["mean"]
    np.testing.assert_allclose(mean / mean.iloc[1], [0, 1, 2, 3, 0, 1, 2])


def test_an_old_result_in_the_copied_files_is_not_read(tmp_path):
    (tmp_path / "out.txt").write_text("1\n2\n3\n")
    model = own_model("external", tmp_path, "sys.exit(0)")
    model["files"].append(str(tmp_path / "out.txt"))
    with pytest.warns(UserWarning, match="out.txt cannot be read"):
        hydroabc.simulate(model, MEMBERS, FORCING)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"command": ["no such program"]}, "own list item"),
        ({"command": "model.exe input"}, "expected a list"),
        ({"command": ["{{python}}", "{{kk}}"]}, "unknown parameter 'kk'"),
        ({"command": ["{{python}}", "{{k:q}}"]}, "format is wrong"),
        ({"parameters": {"k": [0, 1], "idle": [0, 1]}}, "no template or argument has {{idle}}"),
        ({"parameters": {"weight": [0, 1]}}, "taken by the run's own variables"),
        ({"parameters": {}}, "list the parameters"),
        ({"output": {"path": "../out.txt"}}, "inside the evaluation's own folder"),
        ({"output": {"path": "o", "unit": "m3/s"}}, "needs 'area_km2'"),
        ({"templates": {"a": "absent"}}, "cannot read"),
        ({"snow": "degree_day"}, "needs one column 'temperature'"),
    ],
)
def test_check_refuses_a_faulty_set_up(tmp_path, options, message):
    result = cli(
        "check", write_spec(tmp_path, spec_for(own_model("external", tmp_path, **options)))
    )
    assert result.exit_code == 2 and message in result.stderr
