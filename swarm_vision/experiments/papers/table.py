"""Claims and findings as rows: for JSON, for text, and in the files of an output folder."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from math import inf, isfinite
from pathlib import Path
from typing import Any

import pandas as pd

from swarm_vision.common.errors import InputError
from swarm_vision.experiments.papers.claims import (
    PAPERS,
    VERDICTS,
    Check,
    Claim,
    OwnFinding,
    Rows,
    load_paper,
)
from swarm_vision.experiments.papers.estimates import Estimate
from swarm_vision.experiments.sweep.tables import write_csv

FILE_NAME = "claims.json"
VERSION = 1
CLAIM_HEADINGS = ("Claim", "Published", "Source", "Ours (95% interval)", "n", "Bounds", "Verdict")
FINDING_HEADINGS = ("Our own finding, not counted", "Ours (95% interval)", "n")

Row = dict[str, Any]


@dataclass
class ClaimTable:
    claims: list[Row] = field(default_factory=list)
    findings: list[Row] = field(default_factory=list)

    @classmethod
    def read(cls, folder: Path) -> ClaimTable:
        """What earlier commands have left in `folder`."""
        path = folder / FILE_NAME
        if not path.is_file():
            return cls()
        try:
            stored = json.loads(path.read_bytes())
            table = cls(list(map(_upgraded, stored["claims"])), list(stored.get("findings", ())))
            table.markdown()  # proves that no row lacks a key
        except (ValueError, KeyError, TypeError):
            raise InputError(f"'{path}' is not a table of claims; choose another folder") from None
        return table

    def write(self, folder: Path) -> None:
        draft = folder / f"{FILE_NAME}.new"
        draft.write_text(json.dumps({"version": VERSION, **asdict(self)}, indent=1))
        draft.replace(folder / FILE_NAME)
        write_csv(pd.DataFrame(self.claims), folder / "claims.csv")
        (folder / "claims.md").write_text(self.markdown(), encoding="utf-8")

    def put(self, paper: str, experiment: str, rows: Rows) -> None:
        """Replace the rows of `experiment`."""
        self.claims = [row for row in self.claims if row["experiment"] != experiment]
        self.findings = [row for row in self.findings if row["experiment"] != experiment]
        for row in rows:
            head = {"paper": paper, "experiment": experiment, "name": row.name}
            if isinstance(row, OwnFinding):
                self.findings.append({**head, **_measured(row.estimate)})
            else:
                self.claims.append({**head, **_judged(row)})

    def of(self, paper: str) -> ClaimTable:
        return ClaimTable(
            [row for row in self.claims if row["paper"] == paper],
            [row for row in self.findings if row["paper"] == paper],
        )

    def counts(self) -> dict[str, int]:
        """How many claims have each verdict."""
        counted = Counter(row["verdict"] for row in self.claims)
        return {verdict: counted[verdict] for verdict in VERDICTS}

    def tally(self) -> str:
        holds, fails, inconclusive, fitted = self.counts().values()
        return (
            f"{holds} of {len(self.claims)} claims hold; "
            f"{fails} failing, {inconclusive} inconclusive, {fitted} fitted"
        )

    def claim_cells(self) -> list[list[str]]:
        keys = ("name", "published", "source", "ours", "n", "criterion", "verdict")
        return [[_text(row[key]) for key in keys] for row in self.claims]

    def finding_cells(self) -> list[list[str]]:
        return [[_text(row[key]) for key in ("name", "ours", "n")] for row in self.findings]

    def remarks(self) -> list[tuple[str, str]]:
        """Each note, and each cause of failure, once, with the claims that it concerns."""
        names: dict[str, list[str]] = {}
        for row in self.claims:
            for remark in filter(None, (row["cause"], row["note"])):
                names.setdefault(remark, []).append(row["name"])
        return [("; ".join(concerned), remark) for remark, concerned in names.items()]

    def markdown(self) -> str:
        """A section for each paper: its claims, their causes and notes, and our findings."""
        blocks = []
        for paper in PAPERS:
            mine = self.of(paper)
            parts = [
                markdown_table(CLAIM_HEADINGS, mine.claim_cells()),
                "\n".join(f"- *{names}.* {remark}" for names, remark in mine.remarks()),
                markdown_table(FINDING_HEADINGS, mine.finding_cells()),
            ]
            if any(parts):
                blocks += [f"## {load_paper(paper).citation}", *filter(None, parts)]
        return "\n\n".join(blocks) + "\n"


def markdown_table(headings: Sequence[str], rows: Sequence[Iterable[str]]) -> str:
    """Empty if there are no rows."""
    lines = [headings, ["---"] * len(headings), *rows] if rows else []
    return "\n".join(f"| {' | '.join(map(_escaped, line))} |" for line in lines)


def _escaped(cell: str) -> str:
    return cell.replace("|", r"\|")


def _judged(claim: Claim) -> Row:
    first, *others = claim.checks
    measured = _measured(first.estimate)
    if others:  # no one number stands for the claim
        each = [(check.label, _measured(check.estimate)) for check in claim.checks]
        measured |= {"low": None, "high": None, "spread": None}
        for key in ("measured", "ours"):
            measured[key] = ", ".join(f"{label} {_text(row[key])}" for label, row in each)
    return {
        "published": claim.published,
        "source": claim.source,
        **measured,
        "criterion": ", ".join(map(_criterion, claim.checks)),
        "verdict": claim.verdict,
        "holds": claim.verdict == "holds",
        "cause": claim.cause if claim.verdict == "fails" else "",
        "note": claim.note,
    }


def _measured(estimate: Estimate) -> Row:
    numbers = estimate.value, estimate.low, estimate.high
    value, low, high = (number if isfinite(number) else None for number in numbers)
    interval = "" if None in (low, high) else f" ({_text(low)} to {_text(high)})"
    return {
        "measured": value,
        "low": low,
        "high": high,
        "spread": estimate.spread,
        "n": estimate.n,
        "ours": _text(value) + interval,
    }


def _criterion(check: Check) -> str:
    low, high = _text(check.low), _text(check.high)
    bounds = f"{low} to {high}"
    if check.low == -inf:
        bounds = f"below {high}"
    elif check.high == inf:
        bounds = f"above {low}"
    return f"{check.label} {bounds}".strip()


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{round(value, 3) + 0.0:.3g}" if abs(value) < 1000 else f"{value:.0f}"
    return "undefined" if value is None else str(value)


def _upgraded(row: Row) -> Row:
    """A stored claim. One from before there were verdicts keeps its outcome, and has no source."""
    if "verdict" in row:
        return row
    return {
        **row,
        "source": "",
        "ours": f"{_text(row['measured'])} (no interval: an earlier release)",
        "verdict": "holds" if row["holds"] else "fails",
        "cause": "",
    }
