"""Writes docs/reproduction.md and its figures from one full run of `swarm-vision reproduce`.

python docs/make_reproduction.py FOLDER
"""

import sys
from pathlib import Path

import pandas as pd
from PIL import Image

from swarm_vision.experiments.papers.claims import PAPERS, VERDICTS, load_paper
from swarm_vision.experiments.papers.reproduce import select
from swarm_vision.experiments.papers.table import ClaimTable, markdown_table
from swarm_vision.experiments.sweep.plan import plan_trials

DOCS = Path(__file__).parent

INTRODUCTION = """\
# Reproducing the papers

`swarm-vision reproduce` runs each paper's experiments in that paper's idealised world, through the
same code that steers the robots, and judges its claims.
{tally}.

{counts}

```sh
swarm-vision reproduce --quick           # some of the claims, from fewer seeds: a few minutes
swarm-vision reproduce --out papers      # this page: {trials:,} trials, about half an hour of CPU
swarm-vision reproduce castro lch_view   # one paper, and one experiment
```

Each experiment is a [sweep](experiments.md) in `config/sweeps/papers`, and gets a folder with
its tables and figures. `claims.json`, `claims.csv` and `claims.md` stand beside them. `--workers`,
`--scheduler` and resuming work as for any sweep. A claim that fails is a result, so the exit status
is still 0. `python docs/make_reproduction.py papers` writes this page.

## How a claim is judged

Each run has the paper's settings, time step and length. Our value has a two-sided 95% confidence
interval: Student's for a mean, paired by seed for a difference or a ratio, and Clopper and
Pearson's for a share of trials. n counts the seeds, or the trials of a share.

| `verdict` | Meaning |
| --- | --- |
| `holds` | The whole interval is within the bounds. The JSON key `holds` is true only then. |
| `fails` | The whole interval is outside them. Below the table is its cause, if one was found. |
| `inconclusive` | The interval crosses a bound. This is no agreement: the mean may be outside. |
| `fitted` | The paper omits some settings, and we chose them to meet this value. |

- **The bounds are ours**, since the papers give none. A published number has a bound on each side.
  Only a claim that is itself an inequality, such as "slower" or "at least 35% more", has one.
- **The count is a summary, not a score.** Claims differ in weight and share trials, and the
  intervals are not corrected for their number.
- **Some experiments had a second round of seeds**, chosen where verdicts were open.
- **Seeds are fewer than the papers'** 50 (Krongauz), 10 (Castro) and 100 (the thesis), so many
  claims are inconclusive. For more, raise `seeds` in `config/sweeps/papers` and give the
  same `--out`.
- **The runs are chaotic.** A difference in rounding gives other trials from the same seeds, so a
  verdict near its bound may differ on your machine.
- **Our own findings** have no verdict. They stand apart, under `findings` in the JSON.

An `--out` folder from before there were verdicts keeps its rows. When one of its experiments runs
again, the old trials move to `NAME.earlier`, since their settings differ.
"""

MODELS = {
    "krongauz": "visual_vicsek",
    "castro": "optic_flow",
    "bastien": "projection",
    "thesis": "behaviour_selection",
    "lch": "lch",
}
SETTINGS = {
    "krongauz": "The paper gives curves, so its numbers are the means of the runs that its authors "
    "[stored](https://github.com/kronga/vision-based-collective-model) under `simData`. The bounds "
    "are one standard deviation of those runs, kept within 0.05 to 0.15, to each side. We use "
    "their program's range, diagonal and flow (scenario `krongauz_authors`).",
    "castro": "A phase is named, as in the paper, by whether the mean polarization P and milling M "
    "of the last 1,000 of 5,000 time units exceed 0.5. The diagram is sampled at 18 points. We "
    "have not seen the supplement, and take the omniscient model's points from the visual one's.",
    "bastien": "We have the supplement only. It describes each movie, one run, in words. We put "
    "numbers to those words after seeing other seeds than these, and ask that most runs meet them.",
    "thesis": "Our copy has no figures, so the values are those that its text states. Coverage is "
    "counted over the whole run, and all else over the last two minutes.",
    "lch": "The paper gives neither the step nor the start. Ours are fitted to its Table 1.",
}
FIGURES = {
    "krongauz_order/order": "Order over time, for each strategy and arena",
    "krongauz_steering/steering": "Order against the steering factor",
    "krongauz_elongation/elongation": "Order against elongation, with each outline",
    "castro_phases/paths": "The visual model at the paper's three points",
    "castro_regions/milling": "Milling order M over the diagram",
    "bastien_regimes/paths": "The six regimes",
    "bastien_flock/paths": "The flock in 3D",
    "thesis_variants/performance": "The variants, with and without obstacles",
    "thesis_m/performance": "The sweep over M",
    "lch_table/paths": "The split start, with both ranges",
    "lch_view/drift": "The flock's speed against the field of view",
}


def section(name: str, table: ClaimTable, folder: Path) -> str:
    paper, model = load_paper(name), MODELS[name]
    heading, _, tables = table.of(name).markdown().partition("\n\n")
    blocks = [
        heading,
        f"{SETTINGS[name]} [`{model}`](models/{model}.md) gives our reading.",
        tables.rstrip(),
    ]
    if others := [f"`{other}`" for other in paper.experiments if other not in paper.usual]:
        blocks.append(f"Run only by name, and not for this page: {', '.join(others)}.")
    for figure, caption in FIGURES.items():
        experiment = figure.partition("/")[0]
        if experiment in paper.experiments:
            path = f"img/reproduce_{figure.replace('/', '_')}.png"
            image = Image.open(folder / f"{figure}.png").convert("RGB")
            image.quantize(128).save(DOCS / path, optimize=True)
            blocks += [f"{caption} (`{experiment}`):", f"![{caption}]({path})"]
    return "\n\n".join(blocks) + "\n"


def page(folder: Path) -> str:
    table = ClaimTable.read(folder)
    sizes = {sweep.path.stem: len(plan_trials(sweep)) for _, sweep in select([], quick=False)}
    present = {row["experiment"] for row in table.claims + table.findings}
    if present != sizes.keys() or any(
        len(pd.read_csv(folder / name / "trials.csv")) != size for name, size in sizes.items()
    ):
        sys.exit(f"'{folder}' is not one full run: use `swarm-vision reproduce --out FOLDER`")
    counts = [[load_paper(p).citation, *map(str, table.of(p).counts().values())] for p in PAPERS]
    introduction = INTRODUCTION.format(
        tally=table.tally(),
        counts=markdown_table(["Paper", *VERDICTS], counts),
        trials=sum(sizes.values()),
    )
    return "\n".join([introduction, *(section(paper, table, folder) for paper in PAPERS)])


if __name__ == "__main__":
    (DOCS / "reproduction.md").write_text(page(Path(sys.argv[1])), encoding="utf-8")
