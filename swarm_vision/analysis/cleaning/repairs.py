"""The one rule of cleaning: data is changed only when no honest reading explains it.

Each repair looks for the sign of its fault, and asks whether noise, a periodic arena or the way
that these individuals move could leave the same sign. If nothing could, the fault is proven.
`Repairs` then decides, and tells the user either way.
"""

from __future__ import annotations

from dataclasses import dataclass

from swarm_vision.analysis.params import AnalysisParams, RepairName


@dataclass(frozen=True)
class Repairs:
    """Which repairs the user allows, and the warnings that record each decision."""

    options: AnalysisParams
    warnings: list[str]

    def wanted(self, name: RepairName) -> bool:
        """Whether to look for this fault at all."""
        return self.options.repair or self.forced(name)

    def forced(self, name: RepairName) -> bool:
        """Whether the user asks for this repair, proven or not."""
        return name in self.options.force_repair

    def decide(
        self, name: RepairName, *, proven: bool, sign: str, repair: str, undo: str = "--no-repair"
    ) -> bool:
        """Whether to make a repair: if its fault is ``proven``, or if the user forces it.

        For the warning, ``sign`` says what was found, ``repair`` what would be done (after "to"),
        and ``undo`` which option keeps the data.
        """
        if self.forced(name):
            self.warnings.append(f"{sign}. As asked, the repair was to {repair}")
            return True
        if proven:
            self.warnings.append(f"{sign}. The repair was to {repair}; to undo it, give {undo}")
            return True
        self.warnings.append(
            f"{sign}. That may be real, so the figures are as recorded; "
            f"to {repair}, give --force-repair {name}"
        )
        return False
