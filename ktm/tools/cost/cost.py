#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Count the instructions of ktm's operations in a kernel, beside a lock's."""

import argparse
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean

HERE = Path(__file__).resolve().parent
SIX = ["read", "transfer", "move", "find", "tree", "replace"]
COLUMNS = ["lock", "default", "nofail", "records"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--six", action="store_true", help="only the six operations")
    rows = SIX if parser.parse_args().six else [*SIX, "critical", "privatize"]
    run = subprocess.run([HERE / "measure", ",".join(rows)], stdout=subprocess.PIPE, text=True)
    if run.returncode:
        sys.exit(run.stdout)
    counts = {(row, column): float(count)
              for row, column, count in map(str.split, run.stdout.splitlines()) if count != "-"}
    print(" " * 10 + "".join(f"{column:>16}" for column in COLUMNS))
    for row in rows:
        print(f"{row:10}" + "".join(
            f"{counts[row, c]:9.0f} {counts[row, c] / counts[row, 'lock']:6.2f}"
            if (row, c) in counts else f"{'-':>16}" for c in COLUMNS))
    print("mean of 6 " + "".join(
        f"{geometric_mean(counts[row, c] / counts[row, 'lock'] for row in SIX):16.2f}"
        if all((row, c) in counts for row in SIX) else f"{'-':>16}" for c in COLUMNS))


if __name__ == "__main__":
    main()
