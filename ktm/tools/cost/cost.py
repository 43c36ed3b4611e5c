#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Count the instructions of ktm's operations in a kernel, beside a lock's."""

import argparse
import math
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path
from statistics import geometric_mean

HERE = Path(__file__).resolve().parent
TOP = HERE.parents[2]

SIX = {
    "read": "Read one word",
    "transfer": "Transfer between two",
    "move": "list_move()",
    "find": "Find one of 256 in a list",
    "tree": "rb_erase() and rb_add(), of 256",
    "replace": "Replace a 64-byte object",
}
OPERATIONS = SIX | {
    "critical": "Transfer in ktm_critical()",
    "privatize": "Transfer with KTM_PRIVATIZE",
}
SAMPLES = {name: f"Sample: {name}"
           for name in sorted(load.parent.name for load in TOP.glob("samples/*/load.c"))}
ROWS = OPERATIONS | SAMPLES
COLUMNS = {"default": "Default", "nofail": "KTM_NOFAIL", "records": "Records only"}
HEADROOM_PERCENT = 5

CEILINGS_HEAD = f"""\
# SPDX-License-Identifier: GPL-2.0
#
# The most instructions that each operation may take: {HEADROOM_PERCENT}% above what was measured
# with this kernel and compiler.  "make cost COST_ARGS=--record" writes this file.

"""


@dataclass
class Counts:
    """What "measure" prints. The file of ceilings has the same form."""

    kernel: str = "unknown"
    compiler: str = "unknown"
    cells: dict[tuple[str, str], float] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str) -> "Counts":
        counts = cls()
        for line in text.splitlines():
            match line.partition("#")[0].split():
                case ["kernel", release]:
                    counts.kernel = release
                case ["compiler", *version]:
                    counts.compiler = " ".join(version)
                case ["count" | "ceiling", row, column, figure]:
                    if figure != "-":
                        counts.cells[row, column] = float(figure)
                case [] | ["caught", _]:
                    pass
                case _:
                    raise ValueError(f"cannot read the line: {line}")
        return counts

    def origin(self) -> str:
        return f"Linux {self.kernel} and GCC {self.compiler}"

    def ratio(self, row: str, column: str) -> float | None:
        count = self.cells.get((row, column))
        return None if count is None else count / self.cells[row, "lock"]


def measure(rows: list[str], sabotage: bool) -> str:
    lists = [",".join(row for row in rows if row in kind) for kind in (OPERATIONS, SAMPLES)]
    run = subprocess.run([str(HERE / "measure"), *lists, *["--sabotage"] * sabotage],
                         stdout=subprocess.PIPE, text=True, check=False)
    if run.returncode:
        raise ValueError(f"the run failed\n{run.stdout}")
    return run.stdout


def row_line(counts: Counts, row: str) -> list[str]:
    line = [ROWS[row], f"{counts.cells[row, 'lock']:,.0f}"]
    for column in COLUMNS:
        ratio = counts.ratio(row, column)
        line += ["-", "-"] if ratio is None else [f"{counts.cells[row, column]:,.0f}",
                                                  f"{ratio:.2f}"]
    return line


def mean_line(counts: Counts) -> list[str]:
    line = ["Geometric mean of these six", ""]
    for column in COLUMNS:
        ratios = [ratio for row in SIX if (ratio := counts.ratio(row, column))]
        line += ["", f"{geometric_mean(ratios):.2f}" if len(ratios) == len(SIX) else "-"]
    return line


def table(counts: Counts, rows: list[str], dash: str = "-") -> str:
    """Reads well as text, and is reStructuredText too if the dash is escaped."""
    head = ["Instructions", "Lock"]
    head += [text for name in COLUMNS.values() for text in (name, "Ratio")]
    body = [row_line(counts, row) for row in rows]
    if rows[:len(SIX)] == list(SIX):
        body.insert(len(SIX), mean_line(counts))
    body = [[dash if text == "-" else text for text in line] for line in body]
    widths = [max(map(len, column)) for column in zip(head, *body)]
    rule = ["=" * width for width in widths]
    return "".join(" ".join(text.rjust(width) if i else text.ljust(width)
                            for i, (text, width) in enumerate(zip(line, widths))) + "\n"
                   for line in (rule, head, rule, *body, rule))


def check(counts: Counts, ceilings: Counts, rows: list[str]) -> bool:
    """Print TAP. A count needs a ceiling and a ceiling a count, or either could go unseen."""
    cells = [(row, column) for row in rows for column in COLUMNS
             if (row, column) in counts.cells or (row, column) in ceilings.cells]
    failures = 0
    for number, cell in enumerate(cells, 1):
        count, ceiling = counts.cells.get(cell), ceilings.cells.get(cell)
        if count is None:
            ok, verdict = False, "has a ceiling, but was not counted"
        elif ceiling is None:
            ok, verdict = False, f"{count:.0f} has no ceiling"
        else:
            ok = count <= ceiling
            verdict = f"{count:.0f} is {'within' if ok else 'past'} its ceiling of {ceiling:.0f}"
        print(f"{'ok' if ok else 'not ok'} {number} - {', '.join(cell)}: {verdict}")
        failures += not ok
    if counts.origin() != ceilings.origin():
        print(f"# The ceilings are for {ceilings.origin()}; this is {counts.origin()}.")
    if failures:
        print('# If the change is meant, run "make cost COST_ARGS=--record".')
    print(f"1..{len(cells)}")
    return bool(cells) and not failures


def ceilings_text(counts: Counts) -> str:
    lines = [f"kernel {counts.kernel}", f"compiler {counts.compiler}", ""]
    lines += [f"ceiling {row:10} {column:8} {math.ceil(count * (100 + HEADROOM_PERCENT) / 100):6}"
              for row in ROWS for column in COLUMNS
              if (count := counts.cells.get((row, column))) is not None]
    return CEILINGS_HEAD + "\n".join(lines) + "\n"


def manual_text(counts: Counts) -> str:
    return "\n".join(['.. Written by "make cost COST_ARGS=--record".\n',
                      f"Counted on x86-64, with {counts.origin()}. Ratios are to the lock.\n",
                      table(counts, list(ROWS), dash=r"\-")])


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW",
                        help=f"count only these, of: {' '.join(ROWS)}")
    parser.add_argument("--six", action="store_true", help="count only the first six")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--check", action="store_true",
                      help="print TAP, and fail if a count is past its ceiling")
    mode.add_argument("--record", action="store_true",
                      help="rewrite the ceilings and the manual's table")
    mode.add_argument("--raw", action="store_true", help="print the counts for --counts")
    parser.add_argument("--sabotage", action="store_true",
                        help="with --raw: also break the operations, and list those caught")
    parser.add_argument("--counts", type=Path, metavar="FILE",
                        help="take the counts from this file, and boot nothing")
    parser.add_argument("--ceilings", type=Path, metavar="FILE", default=HERE / "ceilings",
                        help="another file of ceilings")
    parser.add_argument("--manual", type=Path, metavar="FILE",
                        default=TOP / "Documentation/performance/cost.rst",
                        help="another file for the manual's table")
    args = parser.parse_args()
    wanted = {*args.rows, *(SIX if args.six else ())}
    if unknown := wanted - ROWS.keys():
        parser.error(f"no such row: {' '.join(sorted(unknown))}")
    if wanted and args.record:
        parser.error("--record needs every row")
    if args.sabotage and not args.raw:
        parser.error("--sabotage needs --raw")
    args.rows = [row for row in ROWS if row in wanted or not wanted]
    return args


def run(args: argparse.Namespace) -> bool:
    text = args.counts.read_text() if args.counts else measure(args.rows, args.sabotage)
    counts = Counts.parse(text)
    if missing := [row for row in args.rows if not counts.cells.get((row, "lock"))]:
        raise ValueError(f"there is no count under the lock for: {' '.join(missing)}")
    if args.check:
        return check(counts, Counts.parse(args.ceilings.read_text()), args.rows)
    if args.record:
        args.ceilings.write_text(ceilings_text(counts))
        args.manual.write_text(manual_text(counts))
    print(text if args.raw else table(counts, args.rows), end="")
    return True


if __name__ == "__main__":
    try:
        sys.exit(not run(parse_arguments()))
    except (OSError, ValueError) as error:
        sys.exit(f"cost.py: {error}")
