import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

import hydroabc
from hydroabc.output.verdict import verdict
from tests.support import brief_spec, cli

pytestmark = pytest.mark.draws

NAME = '../_x $\\frac{$ </title><script>console.error("ran")</script><img src="a.png"> [/bold] 河'
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags = []
        self.text = ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def console_and_requests(page, tmp_path):
    """What Chromium logs while it loads the page, and the addresses that the page asks for."""
    browser = next(filter(None, map(shutil.which, BROWSERS)), None)
    if browser is None:
        pytest.skip("needs Chromium on the PATH")
    options = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    options += " disable-component-update disable-sync enable-logging=stderr dump-dom"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options += " no-sandbox"
    command = [
        browser,
        *(f"--{each}" for each in options.split()),
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    # No name resolves, so nothing leaves this machine.
    command += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--log-net-log={tmp_path / 'net.json'}"]
    result = subprocess.run(
        [*command, page.as_uri()], capture_output=True, text=True, errors="replace", timeout=120
    )
    assert "</html>" in result.stdout
    events = json.loads((tmp_path / "net.json").read_bytes())["events"]
    asked = [
        each["params"] for each in events if {"url", "initiator"} <= set(each.get("params", ()))
    ]
    return re.findall(r":CONSOLE.*", result.stderr), [
        each["url"] for each in asked if each["initiator"] in ("null", "file://")
    ]


def test_the_page_is_whole_offline_and_keeps_text_as_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = hydroabc.run(brief_spec("dream_zs") | {"name": NAME})
    assert run.path.resolve().parent == tmp_path / "runs"
    page = Page(run.folder.report)
    assert NAME in page.text and NAME in cli("show", run.path).stdout
    sources = [attributes["src"] for tag, attributes in page.tags if tag == "img"]
    assert len(sources) == len(list(run.folder.figures.glob("*.png"))) == 10
    assert all(each.startswith("data:image/png") for each in sources)
    assert not {"script", "iframe"} & {tag for tag, _ in page.tags}
    assert (
        page.text.index("Skill.") < page.text.index("Convergence") < page.text.index("Please cite")
    )
    assert console_and_requests(run.folder.report.resolve(), tmp_path) == ([], [])


def test_the_browser_check_can_fail(tmp_path):
    page = tmp_path / "bad.html"
    page.write_text("<img src='http://127.0.0.1:65000/'><script>x()</script>")
    errors, requests = console_and_requests(page, tmp_path)
    assert errors and requests


@pytest.mark.slow
def test_a_report_is_made_again_with_figures_for_print(tmp_path):
    spec = {"basin": {"dataset": "linear_toy"}, "model": "linear", "report": {"draw": False}}
    run = hydroabc.run(spec | {"sampler": {"name": "abc_pmc", "particles": 50}}, tmp_path)
    assert not run.folder.report.exists()
    assert cli("report", tmp_path, "--format", "PDF").exit_code == 0
    assert (run.folder.figures / "history.pdf").read_bytes().startswith(b"%PDF")
    assert "cannot show whether it converged" in Page(run.folder.report).text


def said(tmp_path, parameters=(), sigma=0.25, **sampler):
    spec = {
        "basin": {"dataset": "linear_toy"},
        "model": {"name": "linear", "parameters": dict(parameters)},
        "signatures": ["mean", "std", "nse"],
        "likelihood": {"name": "gaussian", "sigma": sigma},
        "sampler": {"name": "dream_zs", "steps": 800} | sampler,
        "prediction": {"draws": 1000},
        "report": {"draw": False},
    }
    return {
        point.topic: point.text
        for point in verdict(hydroabc.run(spec, tmp_path))
        if point.mark != "good"
    }


def test_a_sound_run_has_no_faults(tmp_path):
    assert said(tmp_path) == {}


@pytest.mark.parametrize(
    ("fault", "topic", "text"),
    [
        ({"steps": 12}, "Convergence", "Not converged: the chains disagree on"),
        ({"sigma": 0.08}, "Coverage", "too narrow"),
        ({"sigma": 0.08}, "Residuals", "2.8 times the spread"),
        ({"parameters": {"slope": {"name": "normal", "mean": 0.3, "sd": 0.02}}}, "Priors", "slope"),
        ({"sigma": 1}, "Coverage", "It misses nothing"),
        ({"parameters": {"slope": [0.4999, 0.5]}}, "Parameters", "Unidentified: slope."),
        ({"parameters": {"slope": [0, 0.4]}}, "Bounds", "bound: slope (upper, 0.4)."),
        ({"parameters": {"slope": [0, 0.4]}}, "Signatures", "period: std (peaks; too low"),
    ],
)
def test_each_fault_is_named(tmp_path, fault, topic, text):
    assert text in said(tmp_path, **fault)[topic]
