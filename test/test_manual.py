"""The manual's examples run, its links lead somewhere, and its reference is current."""

import json
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot

import swarm_vision

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+) (test|file=\S+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def name_of(page):
    return str(page.relative_to(ROOT))


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if any(b[1] == "test" for b in BLOCK.findall(p.read_text()))],
    ids=name_of,
)
def test_examples_run(page, tmp_path):
    """Blocks marked `test` run in order in one folder; those marked `file=NAME` are saved there."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for language, mark, text in BLOCK.findall(page.read_text()):
        if mark != "test":
            file = tmp_path / mark.removeprefix("file=")
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(text)
            continue
        command = [sys.executable, "-c"] if language == "python" else ["bash", "-euc"]
        done = subprocess.run(
            [*command, text], cwd=tmp_path, env={**os.environ, "PATH": path}, capture_output=True
        )
        assert done.returncode == 0, f"{text}\n{done.stderr.decode()}"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text()):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_reference_is_current():
    generator = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
    assert generator["PAGE"].read_text() == generator["page"](), "run `make reference`"


def test_the_reference_opens_with_a_few_keys():
    opening = (ROOT / "docs" / "reference.md").read_text().split("\n## ")[1]
    keys = re.findall(r"^\| `(\S+)`", opening, re.MULTILINE)
    assert {"robots", "controller", "arena.name", "layer.enabled", "armed"} <= set(keys)
    assert len(keys) <= 30


@pytest.mark.parametrize("name", swarm_vision.__all__)
def test_every_public_name_exists_and_is_in_the_manual(name):
    assert getattr(swarm_vision, name).__name__ == name
    assert f"`{name}" in (ROOT / "docs" / "getting-started.md").read_text()


@pytest.mark.filterwarnings("ignore:.*cannot be shown")
def test_the_notebook_steps_a_run_and_plots_it():
    """Its cells run in order, as in a kernel, where a class has no source file."""
    cells = json.loads((ROOT / "examples/step_a_run.ipynb").read_text())["cells"]
    pyplot.switch_backend("agg")
    names = {"__name__": "notebook"}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    figures = [pyplot.figure(number) for number in pyplot.get_fignums()]
    pyplot.close("all")
    assert [len(figure.axes[0].lines) for figure in figures] == [2, 5]
    assert names["robot"].index[-1] == 60
    assert names["simulation"].speed_terms["law"].tolist() == [0.1] * 2 + [0.2] * 6


def test_the_architecture_leads_through_every_file_from_scan_to_command():
    page = (ROOT / "docs/architecture.md").read_text().partition("## Layout")[0]
    named, package = set(re.findall(r"`([\w/]+\.py)`", page)), ROOT / "swarm_vision"
    files = [path.relative_to(package).as_posix() for path in package.rglob("*.py")]
    assert [name for name in named if not any(f"/{f}".endswith(f"/{name}") for f in files)] == []
    on_the_way = re.compile(r"(perception/(laser|tracking)|onboard)/(?!.*(__init__|warm_up))")
    ours = [file for file in files if on_the_way.match(file)]
    assert [file for file in ours if not any(file.endswith(name) for name in named)] == []
