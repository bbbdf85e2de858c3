"""The README and the tutorial do what they say, and the manual's links lead somewhere."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
import yaml

import hydroabc
from tests.support import ROOT, cli, leaf_river

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# The only commands that are not run. They need a package index; .ci/ covers them.
INSTALLING = ("python3 -m venv ", "source .venv/", "pip install ", "make run ", "make test ")
# Added to the commands on what `init` writes. The slow tests run them as they are written.
FEW = ["--set", "sampler={name: glue, samples: 2000}", "--set", "prediction.draws=60"]
SMALLER = {"run": FEW, "batch": FEW, "sensitivity": ["--samples", "64"]}
EXAMPLE = "abc.yaml"
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def follow(page, added):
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
            result = cli(*arguments, *(() if EXAMPLE in arguments else added.get(arguments[0], ())))
            assert result.exit_code == 0, f"{line}\n{result.output}"
    return variables


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


in_both_sizes = pytest.mark.parametrize(
    "added",
    [SMALLER, pytest.param({}, marks=[pytest.mark.slow, pytest.mark.draws])],
    ids=["smaller", "as written"],
)


@in_both_sizes
def test_readme(empty_folder, added):
    record = leaf_river().iloc[:1500].rename_axis("date")
    record[["precipitation", "pet"]].to_csv("forcing.txt", sep="\t")
    record["discharge"].rename("discharge (mm)").to_csv("flow.txt", sep="\t")
    variables = follow(ROOT / "README.md", added)
    run = variables["run"]
    assert variables["flows"].shape == (len(run.posterior), len(run.record))
    assert len(list(Path("runs").glob("*/summary.json"))) == 2
    assert added or Path("runs/first/report.html").exists()


@in_both_sizes
@pytest.mark.slow
def test_tutorial(empty_folder, added):
    follow(ROOT / "docs" / "tutorial.md", added)
    # What its text says of the results.
    bands = hydroabc.open_run("runs/first").summary["scores"]["evaluation"]
    assert bands["total"]["cr"] > 0.9
    assert added or bands["parameter"]["cr"] < 0.8
    members = hydroabc.open_run("runs/fulda").spec["model"]["members"]
    assert {member["snow"]["name"] for member in members} == {"cemaneige"}
    temperature = pd.read_csv("runs/warmer/climate.csv", index_col=0).loc["temperature"]
    assert temperature["scenario"] > temperature["highest"]
    assert Path("runs/warmer/report.html").exists()
    assert Path("runs/split/split_sample.png").exists()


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
