# SPDX-License-Identifier: GPL-2.0
"""What the default engine aims for, and how far a run is from each aim."""

from collections.abc import Iterator
from typing import NamedTuple

import tables
from measure import Results, Row
from tables import Table, figure

# gl_wt takes one lock and stores in place, so it is no yardstick for a large update.
LARGE_UPDATE = tables.FEW_WORDS.workload


class Goal(NamedTuple):
    name: str
    bound: float
    measured: float | None  # None if the run left out a cell that it needs
    is_ceiling: bool = False

    def line(self) -> list[str] | None:
        if not self.measured:
            return None
        beyond = (self.measured / self.bound - 1) * (1 if self.is_ceiling else -1)
        verdict = f"{beyond:.0%} {'over' if self.is_ceiling else 'short'}"
        return [self.name, f"at {'most' if self.is_ceiling else 'least'} {self.bound:g}",
                figure(self.measured), verdict if beyond > 0 else "met"]


def in_every_row(results: Results, rows: list[Row], rival: str) -> Iterator[Goal]:
    """A goal for each row where ktm is the slower, or else for the closest."""
    ratios = sorted((ratio, row) for row in rows
                    if (ratio := tables.ratio(results, row, "ktm", rival)))
    for ratio, row in [pair for pair in ratios if pair[0] < 1] or ratios[:1]:
        yield Goal(f"Every row over {rival}: {row.workload}, {row.threads}", 1, ratio)


def goals(results: Results) -> Iterator[Goal]:
    rows = tables.rows_in_means(results, tables.CORE, tables.APPLICATIONS)
    if results.rows(tables.CORE) and results.rows(tables.APPLICATIONS) and rows:
        for rival, bound in (("libitm", 2.3), ("tinystm", 1.5)):
            yield Goal(f"Mean over {rival}", bound, tables.mean_ratio(results, rows, "ktm", rival))
    yield from in_every_row(results, [r for r in rows if r.workload != LARGE_UPDATE], "libitm")
    yield from in_every_row(results, [r for r in rows if r.workload == LARGE_UPDATE], "ml_wt")
    for workload in ("disjoint", "hash", "tree"):
        yield Goal(f"Over the spinlock: {workload}, 2", 1,
                   tables.ratio(results, Row(workload, 2), "ktm", "spinlock"))
    yield Goal("A transfer's time over the spinlock's", 3,
               tables.ratio(results, Row("disjoint", 1), "spinlock", "ktm"), is_ceiling=True)
    yield Goal("A word of 100,000 over a word of 1,000", 2, tables.word_growth(results, "ktm"),
               is_ceiling=True)


def table(results: Results) -> Table:
    return Table("Goals", ["Goal", "Wanted", "Measured", "Verdict"],
                 [line for goal in goals(results) if (line := goal.line())], labels=2)
