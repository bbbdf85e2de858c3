"""Numbers cross to and from an external program intact, or the run stops and says why."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import hydroabc
from hydroabc.basin import Forcing
from hydroabc.models import MODELS
from hydroabc.models.user.base import MemberFailure, NumbersLost
from hydroabc.models.user.numbers import read_number
from hydroabc.models.user.output import Output
from hydroabc.models.user.placeholders import filled
from tests.support import cli, forcing_frame, write_spec


def read(folder, text, steps, **options):
    (folder / "out").write_text(text)
    forcing = Forcing.from_frame(forcing_frame(np.ones(steps), 0.0), ())
    return Output(path="out", **options).read(folder, forcing)[0].tolist()


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("0.25D+01", 2.5),
        ("2.5d0", 2.5),
        ("2.5Q-1", 0.25),
        ("0.25E 01", 2.5),
        ("0.1234-100", 0.1234e-100),
        ("-.5+101", -0.5e101),
        ("2.5e+001", 25),
        ("0x1.8p+1", 3),
        ("-0X1.DP-1", -0.90625),
        ("2,5D-01", 0.25),
        ("5.", 5),
    ],
)
def test_each_form_of_a_number_is_read(text, number):
    assert read_number(text) == number


def test_each_form_of_nan_and_infinity_is_read():
    forms = "NaN -nan(ind) nan(snan) NaN(0x7ff8) NaNQ +Infinity 1.#INF -1.#IND00 1.#QNAN0e+000 1.#J"
    assert not np.isfinite([read_number(text) for text in forms.split()]).any()


@pytest.mark.parametrize("text", ["2003-001", "2003-01-01", "1.2.3", "flow", "****", "1.5-10"])
def test_other_text_is_no_number(text):
    with pytest.raises(ValueError):
        read_number(text)


FLOWS = [0.5, 0.5, 1234.5, 2.0]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("   1   0.500\n   2   0.500\n   31234.500\n   4   2.000", {}),
        ("   1   0.500\n   2   0.500\n   31234.500\n   4   2.000", {"column": 2}),
        ("day flow et\n 1   0.5-1.0\n 2   0.5-1.0\n 31234.5-1.0\n 4   2.0-1.0", {"column": "flow"}),
        ("0.1E+010.5E+00\n0.1-1000.5D+00\n0.1E+010.12345E+04\n0.1E+01+0.2E+01", {}),
        ("1.0e+0005.0e-001\n1.0e+0005.0e-001\n1.0e+0001.2345e+003\n1.0e+0002.0e+000", {}),
        ("1 0.5E 00\n2 0.5E 00\n3 0.12345E 04\n4 0.2E 01", {}),
        ("  1.0  1.0   0.5\n**********   0.5\n  1.0*****1234.5\n  1.0  1.0   2.0", {"column": 3}),
        ("10000.5\n20000.5\n31234.5\n40002.0", {"widths": [1, 6]}),
        ("2*0.5 1234.5 2.", {}),
        (" 0.50000E+0012.3\n 0.50000E+00 1.0\n 0.12345E+0412.3\n 0.20000E+01 1.9", {"column": 1}),
        ("-0.2E+01   0.5\n-0.2-118   0.5\n-0.2-1181234.5\n-0.2E+01   2.0", {"column": 2}),
        ("12.209.0 0.5\n12.209.0 0.5\n12.209.0 1234.5\n12.209.0 2", {"column": 2}),
        (" 2*0.5,  1234.5,\n 2.", {}),
        ("flow\n0.5 0.5\n1234.5 2.0", {"column": "flow"}),
        ("1, 2*0.5\n2, 0., 0.5\n3, 2*1234.5\n4, 2*2.", {"column": 3}),
        ("1 9.0\n0.5\n2 9.0\n0.5\n3 9.0\n1234.5\n4 9.0\n2.0", {}),
        ("0,50\n0,50\n1234,50\n2,00\n\x1a", {}),
        ("01.02.2003 0.5\n02.02.2003 0.5\n03.02.2003 1234.5\n04.02.2003 2", {"column": 2}),
        ("2003-02-01 0x1p-1\n2003-02-02 0x1p-1\n2003-02-03 0x1.34ap+10\n2003-02-04 0x1p+1", {}),
    ],
)
def test_each_layout_gives_the_flows(tmp_path, text, options):
    assert read(tmp_path, text, 4, **options) == FLOWS


def test_equal_fields_that_always_touch_are_cut(tmp_path):
    assert read(tmp_path, "0.1250.500\n0.2501.500", 2) == [0.5, 1.5]


def test_a_wrapped_series_is_cut_where_another_line_shows(tmp_path):
    text = "   0.500   0.500\n   2.0001234.500\n   2.000"
    assert read(tmp_path, text, 5) == [0.5, 0.5, 2, 1234.5, 2]


def test_whole_flows_after_a_count_are_not_decimals(tmp_path):
    assert read(tmp_path, "1,5\n2,0\n3,7", 3) == [5, 0, 7]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("   1   0.500\n   2********", {}, "overflowed its field"),
        ("   0.500********", {}, "overflowed its field"),
        ("   12.340.456\n   11.340.457", {}, "output.widths"),
        ("   12.340.456 1.0 2.0\n   11.340.457 1.0 2.0", {"column": 3}, "output.widths"),
        ("  1.58890.10\n  5.14430.09", {"column": 1}, "output.widths"),
        ("flow\n1.0\n2.0", {}, "'flow' for a flow; see output.column and output.skip_rows"),
        ("1.0\n2.0\n3.0", {}, "3 flows for 2 time steps"),
        ("1 1.0\n2 2.0", {"column": 3}, "no column 3"),
        ("a b\n1 1.0\n2 2.0", {"column": "flow"}, "no header 'flow'"),
        ("\x10\0\0\0", {}, "binary"),
    ],
)
def test_output_that_is_not_understood_is_not_the_members_failure(tmp_path, text, options, cause):
    with pytest.raises(NumbersLost, match=cause):
        read(tmp_path, text, 2, **options)


def test_a_count_that_touches_every_flow_is_not_taken_for_its_tens(tmp_path):
    flows = np.linspace(0.1, 0.9, 20).round(3).tolist()
    text = "".join(f"{step:3d}{flow:5.3f}\n" for step, flow in enumerate(flows, start=1))
    with pytest.raises(NumbersLost, match="run together"):
        read(tmp_path, text, 20)
    assert read(tmp_path, text, 20, widths=[3, 5]) == flows


def test_a_table_that_stops_half_way_is_not_a_series(tmp_path):
    with pytest.raises(MemberFailure, match="2 flows for 4 time steps"):
        read(tmp_path, "1 0.5\n2 0.5", 4)


FORTRAN = """
program model
  implicit none
  character(80) :: form
  real(8) :: k, q(40)
  integer :: n, i
  open(1, file='in')
  read(1, '(F12.5, I3)') k, n
  read(1, '(A)') form
  q = [(k * n * 1.25d0**i, i = 1, 39), 1d-120]
  open(2, file='out')
  if (form == 'series') then
    write(2, *) q
  else if (form == 'list') then
    do i = 1, 40
      write(2, *) i, -q(i), q(i)
    end do
  else if (index(form, 'I') > 0) then
    write(2, form) (i, -q(i), q(i), i = 1, 40)
  else
    write(2, form) q
  end if
end program
"""
FORMS = ["series", "list", "(I3,2D13.6)", "(I2,E13.6,E12.6)", "(I3,F10.4,F9.4)", "(7F9.4)"]
FORMS += ["(I3,F4.1,F9.4)", "(I3,2ES20.8E3)", "(I3,2G14.6)", "(6E12.6)", "(DC,F12.4)"]


@pytest.mark.skipif(not shutil.which("gfortran"), reason="needs gfortran")
def test_numbers_cross_to_a_fortran_program_and_back(tmp_path):
    (tmp_path / "model.f90").write_text(FORTRAN)
    subprocess.run(["gfortran", "-o", "model", "model.f90"], cwd=tmp_path, check=True)
    model = {
        "name": "external",
        "command": [str(tmp_path / "model")],
        "templates": {"in": str(tmp_path / "template")},
        "output": {"path": "out"},
        "parameters": {"k": [0, 1], "n": 3},
    }
    expected = [*(1.5 * 1.25 ** np.arange(1, 40)), 0]
    for form in FORMS:
        (tmp_path / "template").write_text("{{k:F12.5}}{{n:I3}}\n" + form + "\n")
        flows = hydroabc.simulate(model, pd.DataFrame({"k": [0.5]}), forcing_frame([0.0] * 40, 0))
        np.testing.assert_allclose(flows[0], expected, rtol=1e-5, atol=1e-4, err_msg=form)


def program(argument, setting, script="open('out', 'w').write('1\\n' * 31)"):
    return {
        "name": "external",
        "command": ["{{python}}", "-S", "-c", script, argument],
        "output": {"path": "out"},
        "parameters": {"c": setting},
    }


def spec_of(model):
    periods = {"calibration": ["1952-07-28", "1952-08-27"]}
    sampler = {"name": "glue", "samples": 20, "acceptable_rate": 0.5}
    basin = {"dataset": "leaf_river", "periods": periods}
    return {"basin": basin, "model": model, "sampler": sampler}


def test_one_overflow_stops_the_run_rather_than_bias_it(tmp_path):
    script = (
        "import sys; open('out', 'w').write(('***\\n' if float(sys.argv[1]) > .9 else '1\\n') * 31)"
    )
    with pytest.raises(hydroabc.RunError, match=r"with c 0\.9.*overflowed its field"):
        hydroabc.run(spec_of(program("{{c}}", [0, 1], script)), tmp_path)


@pytest.mark.parametrize(
    ("placeholder", "value", "text"),
    [
        ("{{c}}", 1e-5, "1.0e-05"),
        ("{{c}}", 0.1 + 0.2, "0.30000000000000004"),
        ("{{c:3d}}", 3.0, "  3"),
        ("{{c:03d}}", 2.6, "003"),
        ("{{c:1.2f}}", 12.5, "12.50"),
        ("{{c:F5.0}}", 900.0, " 900."),
        ("{{c:D10.2}}", 900.0, "  9.00E+02"),
    ],
)
def test_a_value_is_written_in_its_format(placeholder, value, text):
    assert filled(placeholder, {"c": value}) == text


@pytest.mark.parametrize(
    ("placeholder", "setting", "message"),
    [
        ("{{c:3.0f}}", [500, 10000], "writes 10000, which overflows its 3 characters"),
        ("{{c:4.2f}}", [-1, 1], "writes -1.00, which overflows"),
        ("{{c:I2}}", 100, "overflows"),
        ("{{c:5.1f}}", {"name": "normal", "mean": 900, "sd": 50}, "overflows"),
        ("{{c:8.2f}}", [0.001, 0.004], "rounds 100% of the prior"),
        ("{{c:.0f}}", [0, 1], "rounds 50% of the prior"),
        ("{{c:d}}", [0.2, 0.9], "of the prior"),
        ("{{c:.3f}}", {"name": "loguniform", "low": 1e-7, "high": 1}, "to 0.000"),
        ("{{c:d}}", 2.5, "rounds the fixed value 2.5 to 2"),
        ("{{c:,.1f}}", [1, 2000], "cannot read as one number"),
    ],
)
def test_check_refuses_a_format_that_loses_the_number(tmp_path, placeholder, setting, message):
    result = cli("check", write_spec(tmp_path, spec_of(program(placeholder, setting))))
    assert result.exit_code == 2 and message in result.stderr


@pytest.mark.parametrize(
    ("placeholder", "setting"),
    [("{{c:3d}}", 3), ("{{c:d}}", [0, 1]), ("{{c:.0f}}", [1, 3]), ("{{c:7.1f}}", [500, 10000])],
)
def test_a_format_that_fits_passes_without_a_word(placeholder, setting):
    assert not list(MODELS.parse(program(placeholder, setting)).cautions())


def test_coarse_rounding_gets_a_warning(tmp_path):
    result = cli("check", write_spec(tmp_path, spec_of(program("{{c:.1f}}", [0, 1]))))
    assert result.exit_code == 0 and "{{c:.1f}} rounds 10% of the prior" in result.stderr


def test_a_value_beyond_the_prior_cannot_overflow_unseen():
    with pytest.raises(hydroabc.RunError, match="overflows its 3 characters"):
        members = pd.DataFrame({"c": [9030]})
        hydroabc.simulate(program("{{c:3d}}", [1, 900]), members, forcing_frame([0.0] * 31, 0))
