"""The manual's Python examples run, and its links lead somewhere."""

import re
import zipfile
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import matplotlib.pyplot as plt
import numpy as np
import pandas
import pytest

import gpusched
from gpusched._algorithms import outside
from gpusched._cli.demo import PROJECT as DEMO
from gpusched._io.tables.examples import IN_DAYS, IN_MAN_DAYS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"(?:\]\(|\b(?:src|href)=\")([^)\"\s]+)")
INPUT = re.compile(r"\"([\w./-]+\.(?:sm|mm|zip|csv|xlsx|json))\"")
NEEDS_HARDWARE = re.compile(r"cupy|dask_jobqueue|\"cuda")
SMALL_STUDY = 'instances = ["j10mm.zip"]\nschedules = 100\n'


def name_of(page):
    return page.name


def blocks(page):
    return FENCE.findall(page.read_text("utf-8"))


def prose(page):
    return FENCE.sub("", page.read_text("utf-8"))


def anchors(page):
    titles = re.findall(r"^#+ +(.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.strip().lower()).replace(" ", "-") for title in titles}


def broken_links(page):
    for link in LINK.findall(prose(page)):
        if re.match(r"[a-z]+:", link):
            continue
        path, _, anchor = unquote(link).partition("#")
        target = (page.parent / path).resolve() if path else page
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            yield link


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_resolve(page):
    assert list(broken_links(page)) == []


def test_a_broken_link_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`\n[1](#a-b) [2](page.md#c) ![3](gone.png) [4](https://example.org)\n")
    assert list(broken_links(page)) == ["page.md#c", "gone.png"]


def small_projects(count, modes=1):
    made = gpusched.generate(activities=6, modes=modes, renewable=2, resource_strength=0.5, count=count)
    return [replace(project, name=f"p{number}") for number, project in enumerate(made)]


def make_input(path):
    """A small file of the kind that the name promises."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            for project in small_projects(6, modes=3 if "mm" in path.name else 1):
                gpusched.write(project, "member.json")
                archive.write("member.json", f"{project.name}.json")
    elif path.name == "reference.csv":
        path.write_text("instance,best_known\np0,20\n")
    elif path.suffix == ".csv":
        path.write_bytes(IN_MAN_DAYS.as_csv())
    elif path.suffix == ".xlsx":
        path.write_bytes(IN_DAYS.as_workbook())
    else:
        gpusched.write(small_projects(1)[0], path)


def make_inputs(text):
    for path in map(Path, INPUT.findall(text)):
        if not path.exists():
            make_input(path)


@pytest.fixture
def given(tmp_path, monkeypatch):
    """The names that an example may take for granted, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    make_inputs(SMALL_STUDY)
    Path("study.toml").write_text(SMALL_STUDY)
    result = gpusched.solve(gpusched.read(DEMO), schedules=500, threads=1)
    modules = {"__name__": "example", "gpusched": gpusched, "np": np, "pandas": pandas, "plt": plt}
    yield modules | {"project": small_projects(1)[0], "result": result}
    plt.close("all")
    outside.REGISTERED.clear()


@pytest.mark.parametrize("page", [page for page in PAGES if "python" in dict(blocks(page))], ids=name_of)
def test_examples_run(page, given):
    """A page's examples run in order and share their names. Its latest TOML block is `study.toml`."""
    for number, (language, text) in enumerate(blocks(page), 1):
        if language == "toml":
            make_inputs(text)
            Path("study.toml").write_text(text)
        elif language == "python":
            code = compile(text, f"{page.name}, block {number}", "exec")
            if not NEEDS_HARDWARE.search(text):
                if 'report("out"' in text and not Path("out").exists():
                    gpusched.sweep("study.toml", "out", threads=1)
                make_inputs(text)
                exec(code, given)
