# SPDX-License-Identifier: GPL-2.0
"""Ask programs for their cells, run those in turn, and keep what they report."""

import subprocess
import sys
from collections import defaultdict
from statistics import median
from typing import NamedTuple

RATE = "ops_per_us"
GRACE_SECONDS = 60  # for a cell's set-up and check, before it is taken to hang


class BenchError(Exception):
    pass


class Offer(NamedTuple):
    """A line of a program's list: it can run this workload in this column."""

    program: str
    group: str
    workload: str
    column: str
    min_threads: int
    max_threads: int
    title: str


class Row(NamedTuple):
    workload: str
    threads: int


class Cell(NamedTuple):
    offer: Offer
    threads: int

    def row(self) -> Row:
        return Row(self.offer.workload, self.threads)

    def command(self, ms: int) -> list[str]:
        offer = self.offer
        return [offer.program, offer.workload, offer.column, str(self.threads), str(ms)]


def output_of(command: list[str], seconds: float) -> list[str]:
    try:
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True, timeout=seconds,
                              check=False)
    except subprocess.TimeoutExpired:
        raise BenchError(f"{' '.join(command)}: still running after {seconds:.0f} s") from None
    if done.returncode:
        raise BenchError(f"{' '.join(command)}: failed with status {done.returncode}")
    return done.stdout.splitlines()


def offers_of(program: str) -> list[Offer]:
    lines = (line.split(" ", 5) for line in output_of([program, "list"], GRACE_SECONDS))
    return [Offer(program, group, workload, column, int(least), int(most), title)
            for group, workload, column, least, most, title in lines]


class Results:
    def __init__(self, cells: list[Cell], column_order: list[str], ms: int,
                 repetitions: int) -> None:
        self.cells = cells
        self.column_order = column_order
        self.ms = ms
        self.repetitions = repetitions
        self.samples: dict[tuple[Row, str, str], list[float]] = defaultdict(list)

    def measure(self) -> None:
        """A row's columns run back to back, so that they meet the same machine. Its
        repetitions are a whole round apart, so that a disturbance spoils only one."""
        for repetition in range(self.repetitions):
            print(f"Round {repetition + 1} of {self.repetitions}: {len(self.cells)} cells",
                  file=sys.stderr)
            for cell in self.cells[::-1] if repetition % 2 else self.cells:
                self.run(cell)

    def run(self, cell: Cell) -> None:
        for line in output_of(cell.command(self.ms), GRACE_SECONDS + self.ms / 200):
            metric, value = line.split()
            self.samples[cell.row(), cell.offer.column, metric].append(float(value))

    def all(self, row: Row, column: str, metric: str = RATE) -> list[float]:
        return self.samples.get((row, column, metric), [])

    def each(self, metric: str) -> list[list[float]]:
        return [values for (_, _, name), values in self.samples.items() if name == metric]

    def median(self, row: Row, column: str, metric: str = RATE) -> float | None:
        values = self.all(row, column, metric)
        return median(values) if values else None

    def groups(self) -> list[str]:
        return list(dict.fromkeys(cell.offer.group for cell in self.cells))

    def rows(self, *groups: str) -> list[Row]:
        return list(dict.fromkeys(c.row() for c in self.cells if c.offer.group in groups))

    def rows_of(self, workload: str) -> list[Row]:
        return [row for row in self.rows(*self.groups()) if row.workload == workload]

    def columns(self, rows: list[Row]) -> list[str]:
        present = {cell.offer.column for cell in self.cells if cell.row() in rows}
        return [column for column in self.column_order if column in present]
