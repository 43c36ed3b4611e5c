#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Run benchmark programs in turn, and compare the medians of their cells."""

import argparse
import os
import sys
from fnmatch import fnmatchcase
from pathlib import Path

import manual
import measure
import tables
from measure import BenchError, Cell, Offer


def names(text: str) -> list[str]:
    return text.split(",")


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def numbers(text: str) -> list[int]:
    return sorted({positive(word) for word in names(text)})


def default_threads() -> list[int]:
    cpus = len(os.sched_getaffinity(0))
    return sorted({1 << bit for bit in range(cpus.bit_length())} | {cpus})


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("programs", nargs="+", metavar="PROGRAM", help="a program linked with harness.c")
    add("-w", "--workloads", type=names, default=["*"], metavar="LIST",
        help="workloads or groups of them, as globs (all)")
    add("-c", "--columns", type=names, default=["*"], metavar="LIST",
        help="columns, as globs (all)")
    add("-e", "--engines", type=names, default=[], metavar="LIST",
        help="add a column ktm:ENGINE for each, on the core workloads")
    add("-t", "--threads", type=numbers, default=default_threads(), metavar="LIST",
        help="numbers of threads (powers of two, and the number of CPUs)")
    add("-d", "--duration", type=positive, default=40, metavar="MS",
        help="the length of a run (%(default)s)")
    add("-r", "--repetitions", type=positive, default=5, metavar="N",
        help="runs of each cell (%(default)s)")
    add("-l", "--list", action="store_true", help="print each cell's command, and run none")
    add("--manual", type=Path, metavar="DIR", help="also write tables.rst and plots there")
    add("--readme", type=Path, metavar="FILE", help="also rewrite the headline figures in it")
    return parser.parse_args()


def matching(offers: list[Offer], globs: list[str], *fields: str) -> list[Offer]:
    """Keep the offers that have a field which matches. A glob that matches none is a mistake."""
    known = dict.fromkeys(getattr(offer, field) for field in fields for offer in offers)
    wanted: set[str] = set()
    for glob in globs:
        matches = [name for name in known if fnmatchcase(name, glob)]
        if not matches:
            raise BenchError(f"'{glob}' matches none of: {', '.join(known)}")
        wanted.update(matches)
    return [offer for offer in offers if any(getattr(offer, f) in wanted for f in fields)]


def with_engines(offers: list[Offer], engines: list[str]) -> list[Offer]:
    return [offer._replace(column=f"ktm:{engine}")
            for engine in engines for offer in offers
            if offer.column == "ktm" and offer.group == tables.CORE]


def choose_offers(args: argparse.Namespace) -> list[Offer]:
    offers = [offer for program in args.programs for offer in measure.offers_of(program)]
    offers = matching(offers, args.workloads, "group", "workload")
    return matching(offers, args.columns, "column") + with_engines(offers, args.engines)


def make_cells(offers: list[Offer], thread_counts: list[int]) -> list[Cell]:
    """Row by row."""
    cells = [Cell(offer, threads)
             for workload in dict.fromkeys(offer.workload for offer in offers)
             for threads in thread_counts for offer in offers
             if offer.workload == workload and offer.min_threads <= threads <= offer.max_threads]
    if not cells:
        raise BenchError("no such workload runs on that many threads")
    return cells


def main() -> None:
    args = parse_arguments()
    offers = choose_offers(args)
    cells = make_cells(offers, args.threads)
    if args.list:
        for cell in cells:
            print(*cell.command(args.duration))
        return
    if args.readme:
        manual.around_headline(args.readme)  # to fail before the run, and not after it
    columns = list(dict.fromkeys(offer.column for offer in offers))
    results = measure.Results(cells, columns, args.duration, args.repetitions)
    results.measure()
    report = [table for table in tables.all_tables(results) if table.body]
    for table in report:
        print(table.text())
    print(tables.method(results))
    if args.manual:
        manual.write(results, report, args.manual)
    if args.readme:
        manual.write_headline(results, args.readme)


if __name__ == "__main__":
    try:
        main()
    except (BenchError, OSError) as error:
        sys.exit(f"bench: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
