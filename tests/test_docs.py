"""The README and the tutorial do what they say, and the manual's links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
import yaml

import hydroabc
from tests.support import ROOT, cli, leaf_river

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# The only commands that are not run. They need a package index; .ci/check-install covers them.
INSTALLING = ("python3 -m venv ", "source .venv/", "pip install ")
# Added to the README's runs, which are full-sized. The slow tests run them as they are written.
SMALLER = ["--set", "sampler.particles=60", "--set", "sampler.tolerance=0.7"]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def follow(page, run_options=()):
    """Do everything on the page, in order. Returns the variables of its Python blocks."""
    variables = {}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        assert language in ("sh", "python"), f"nothing runs a {language!r} block"
        if language == "python":
            exec(text, variables)
            continue
        for line in text.replace("\\\n", "").splitlines():
            if line.startswith(INSTALLING):
                continue
            program, *arguments = shlex.split(line, comments=True)
            assert program == "hydroabc", f"no rule skips {line!r}"
            result = cli(*arguments, *(run_options if arguments[0] == "run" else ()))
            assert result.exit_code == 0, f"{line}\n{result.output}"
    return variables


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "run_options",
    [SMALLER, pytest.param([], marks=[pytest.mark.slow, pytest.mark.draws])],
    ids=["smaller", "as written"],
)
def test_readme(empty_folder, run_options):
    record = leaf_river().iloc[:1500].rename_axis("date")
    record[["precipitation", "pet"]].to_csv("forcing.txt", sep="\t")
    record["discharge"].rename("discharge (mm)").to_csv("flow.txt", sep="\t")
    variables = follow(ROOT / "README.md", run_options)
    run = variables["run"]
    assert variables["flows"].shape == (len(run.posterior), len(run.record))
    assert len(list(Path("runs").glob("*/summary.json"))) == 2
    assert run_options or Path("runs/first/report.html").exists()


def test_tutorial(empty_folder):
    follow(ROOT / "docs" / "tutorial.md")
    abc, dream = (hydroabc.open_run(f"runs/{name}").summary for name in ("abc", "dream"))
    # What its text says of the results.
    assert abc["scores"]["calibration"]["parameter"]["cr"] < 0.95
    assert sum(each["ks"] < 0.1 for each in abc["parameters"].values()) >= 3
    bands = dream["scores"]["calibration"]
    assert bands["total"]["cr"] > 0.9 > 0.5 > bands["parameter"]["cr"]
    assert "melt_factor" in hydroabc.open_run("runs/fulda").posterior


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in prose(PAGES[0])] == []


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == hydroabc.__version__
