# SPDX-License-Identifier: GPL-2.0
"""Turn results into tables, which read well as text and are reStructuredText too."""

import os
import platform
import re
import textwrap
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

from measure import RATE, Results, Row

CORE, APPLICATIONS, PROBES = "core", "applications", "probes"
LIBITM_METHODS = ("ml_wt", "gl_wt")
SPINLOCK = "spinlock"
HEADLINE_COLUMNS = ("ktm", "ktm-nofail")
FIXED_METHODS = ("ktm-records", "ktm-locked")
KTM_COLUMNS = {
    "ktm": "The defaults: the policy moves the domain between records and the lock",
    "ktm-nofail": "The same, with KTM_NOFAIL on each block that never cancels or waits",
    "ktm-records": "Records only: bypass_after=0",
    "ktm-locked": "Always locked, which only the benchmark can ask for; transfers only",
    "ktm-priv": "The defaults, with KTM_PRIVATIZE on the domain",
}
NOFAIL_NOTE = ("Blocks that may cancel stay as they are. Only the samples have any, so the "
               "samples have no column ktm-nofail; in the other workloads, every block has the "
               "flag there.")
PHASES = ("calm", "disjoint", "hot")
FEW_WORDS, MANY_WORDS = Row("words-1k", 1), Row("words-100k", 1)
IDLE_MACHINE_SHARE = 0.9
BUSY = "**The machine was busy, so these figures are not to be trusted.**"


class Table(NamedTuple):
    title: str
    head: list[str]
    body: list[list[str]]
    labels: int = 1  # the leading columns, which hold words and not figures

    def grid(self) -> list[str]:
        widths = [max(map(len, column)) for column in zip(self.head, *self.body)]
        rule = ["=" * width for width in widths]
        return [" ".join(text.ljust(width) if i < self.labels else text.rjust(width)
                         for i, (text, width) in enumerate(zip(line, widths))).rstrip()
                for line in (rule, self.head, rule, *self.body, rule)]

    def text(self) -> str:
        return "\n".join([self.title, *self.grid(), ""])


def figure(value: float | None) -> str:
    """Three significant digits, and never an exponent."""
    if value is None:
        return ""
    exponent = int(f"{value:.2e}".partition("e")[2])
    return f"{value:,.{max(0, 2 - exponent)}f}"


def quotient(top: float | None, bottom: float | None) -> float | None:
    return top / bottom if top and bottom else None


def rate(results: Results, row: Row, column: str) -> float | None:
    """The column "libitm" is the better of its methods in that row."""
    if column != "libitm":
        return results.median(row, column)
    rates = [results.median(row, method) or 0 for method in LIBITM_METHODS]
    return max(rates) if all(rates) else None


def ratio(results: Results, row: Row, column: str, rival: str) -> float | None:
    return quotient(rate(results, row, column), rate(results, row, rival))


def is_ktm(column: str) -> bool:
    return column.startswith("ktm")


def is_engine(column: str) -> bool:
    return column.startswith("ktm:")


def main_columns(results: Results, rows: list[Row]) -> list[str]:
    """The other engines have a table of their own."""
    return [column for column in results.columns(rows) if not is_engine(column)]


def rivals(results: Results, rows: list[Row]) -> list[str]:
    """What ktm is compared with: the other columns that every row has, the spinlock first."""
    columns = dict.fromkeys([SPINLOCK, "libitm",
                             *(c for c in results.columns(rows) if not is_ktm(c))])
    common = [c for c in columns if all(rate(results, row, c) for row in rows)]
    return [c for c in common if c not in LIBITM_METHODS or "libitm" not in common]


def against_spinlock(results: Results) -> Table:
    rows = [row for group in (CORE, APPLICATIONS) for row in results.rows(group)
            if rate(results, row, SPINLOCK)]
    columns = [c for c in results.columns(rows) if c in HEADLINE_COLUMNS + FIXED_METHODS]
    body = [[row.workload, str(row.threads),
             *(figure(ratio(results, row, c, SPINLOCK)) for c in columns)] for row in rows]
    if averaged := [row for row in rows_in_means(results, CORE, APPLICATIONS) if row in rows]:
        body.append(["Geometric mean", thread_counts(averaged),
                     *(figure(mean_ratio(results, averaged, c, SPINLOCK)) for c in columns)])
    return Table("Speed over that of one spinlock", ["Workload", "Threads", *columns],
                 body if columns else [])


def throughput(results: Results, group: str) -> Table:
    rows = results.rows(group)
    columns = main_columns(results, rows)
    against = rivals(results, rows) if "ktm" in columns else []
    body = [[row.workload, str(row.threads),
             *(figure(rate(results, row, column)) for column in columns),
             *(figure(ratio(results, row, "ktm", rival)) for rival in against)] for row in rows]
    return Table(f"{group.capitalize()}: operations per microsecond",
                 ["Workload", "Threads", *columns, *(f"ktm/{rival}" for rival in against)], body)


def engines(results: Results) -> Table:
    rows = results.rows(CORE)
    columns = [column for column in results.columns(rows) if column == "ktm" or is_engine(column)]
    body = [[row.workload, str(row.threads), *(figure(rate(results, row, c)) for c in columns)]
            for row in rows if any(map(is_engine, columns))]
    return Table("Engines: operations per microsecond", ["Workload", "Threads", *columns], body)


def mean_ratio(results: Results, rows: list[Row], column: str, rival: str) -> float | None:
    ratios = [r for row in rows if (r := ratio(results, row, column, rival))]
    return geometric_mean(ratios) if len(ratios) == len(rows) else None


def rows_in_means(results: Results, *groups: str) -> list[Row]:
    """Two threads at most, so that machines of any size average the same rows."""
    return [row for row in results.rows(*groups) if row.threads <= 2]


def thread_counts(rows: list[Row]) -> str:
    return " and ".join(map(str, sorted({row.threads for row in rows})))


def means(results: Results, name: str, *groups: str) -> Table:
    rows = rows_in_means(results, *groups)
    against = rivals(results, rows) if rows else []
    body = [[column, *(figure(mean_ratio(results, rows, column, rival)) for rival in against)]
            for column in results.columns(rows) if is_ktm(column) and against]
    # The other engines run only some of the workloads.
    body = [line for line in body if any(line[1:])]
    threads = thread_counts(rows)
    count = len({row.workload for row in rows})
    return Table(f"Geometric mean of the speed ratios: {name} ({count}), threads: {threads}",
                 ["Column", *(f"over {rival}" for rival in against)], body)


def ns_per_word(results: Results, row: Row, column: str) -> float | None:
    return quotient(quotient(1e3, results.median(row, column)),
                    results.median(row, column, "words"))


def word_growth(results: Results, column: str) -> float | None:
    return quotient(ns_per_word(results, MANY_WORDS, column),
                    ns_per_word(results, FEW_WORDS, column))


def costs(results: Results) -> Table:
    one, two = Row("disjoint", 1), Row("disjoint", 2)
    formulas: dict[str, Callable[[str], float | None]] = {
        "Disjoint transfers, 2 threads over 1":
            lambda c: quotient(results.median(two, c), results.median(one, c)),
        "Uncontended transfer, ns": lambda c: quotient(1e3, results.median(one, c)),
        "That time over the spinlock's": lambda c: ratio(results, one, SPINLOCK, c),
        "A word of 1,000, ns": lambda c: ns_per_word(results, FEW_WORDS, c),
        "A word of 100,000, ns": lambda c: ns_per_word(results, MANY_WORDS, c),
        "The second over the first": lambda c: word_growth(results, c),
    }
    columns = main_columns(results, [one, FEW_WORDS])
    body = [[name, *(figure(formula(c)) for c in columns)] for name, formula in formulas.items()]
    return Table("Scaling and costs", ["Measure", *columns], [b for b in body if any(b[1:])])


def long_short(results: Results, row: Row) -> Table:
    columns = results.columns([row])
    body = []
    for kind in ("long", "short"):
        for metric, name in (("per_ms", "commits per ms"), ("tail_us", "99.9th percentile, us"),
                             ("worst_us", "slowest, us")):
            body.append([f"{kind.capitalize()}: {name}",
                         *(figure(results.median(row, c, f"{kind}_{metric}")) for c in columns)])
        body.append([f"{kind.capitalize()}: most attempts in any run",
                     *(f"{max(results.all(row, c, f'{kind}_attempts')):,.0f}" for c in columns)])
    return Table(f"One long update among short ones, on {row.threads} threads",
                 ["Measure", *columns], body)


def phases(results: Results, row: Row) -> Table:
    columns = results.columns([row])
    judged = all(column in columns for column in ("ktm", *FIXED_METHODS))
    body = []
    for phase in PHASES:
        rates = {c: results.median(row, c, f"{phase}_per_us") or 0 for c in columns}
        line = [phase, *map(figure, rates.values())]
        if judged:
            line.append(figure(quotient(rates["ktm"], max(rates[c] for c in FIXED_METHODS))))
        body.append(line)
    length = figure(results.median(row, columns[0], "phase_ms"))
    return Table(f"Phases of {length} ms, on {row.threads} threads: operations per microsecond",
                 ["Phase", *columns, *["ktm/better fixed"] * judged], body)


def ktm_legend(results: Results) -> str:
    """A list that is reStructuredText too, or nothing if the run had only the defaults."""
    columns = [column for column in results.column_order if column in KTM_COLUMNS]
    lines = [f"* {c}: {KTM_COLUMNS[c]}." + f" {NOFAIL_NOTE}" * (c == "ktm-nofail")
             for c in columns if columns != ["ktm"]]
    return "\n".join(textwrap.fill(line, 80, subsequent_indent="  ", break_on_hyphens=False)
                     for line in lines)


def throughput_groups(results: Results) -> list[str]:
    return sorted((g for g in results.groups() if g != PROBES), key=lambda g: g != CORE)


def all_tables(results: Results) -> list[Table]:
    tables = [against_spinlock(results)]
    tables += [throughput(results, group) for group in throughput_groups(results)]
    tables += [phases(results, row) for row in results.rows_of("phases")]
    tables += [long_short(results, row) for row in results.rows_of("long-short")]
    tables += [engines(results), costs(results), means(results, "core workloads", CORE)]
    if results.rows(APPLICATIONS):
        tables.append(means(results, "core and application workloads", CORE, APPLICATIONS))
    return tables


def cpu() -> str:
    info = Path("/proc/cpuinfo").read_text(encoding="utf-8")
    fields = dict(re.findall(r"^(.+?)\t*: (.*)$", info, re.MULTILINE))
    name: str = fields.get("model name", platform.machine())
    if "cpu family" in fields:
        name += f" (family {fields['cpu family']}, model {fields['model']})"
    flags = fields.get("flags", "").split()
    return (f"{len(os.sched_getaffinity(0))}{' virtual' * ('hypervisor' in flags)} CPUs of "
            f"{name}, {'with' if 'rtm' in flags else 'without'} RTM")


def cpu_share(results: Results) -> float:
    """Some columns sleep, so judge by the typical run."""
    return median(run for runs in results.each("cpu_share") for run in runs)


def was_busy(results: Results) -> bool:
    return cpu_share(results) < IDLE_MACHINE_SHARE


def disturbance(results: Results) -> str:
    """Say how far to trust the figures."""
    spread = median((max(rates) - min(rates)) / median(rates) for rates in results.each(RATE))
    text = f"In a typical run the threads had {cpu_share(results):.0%} of their CPUs' time."
    if results.repetitions > 1:
        text += f" A typical cell's fastest and slowest runs were {spread:.0%} apart."
    if was_busy(results):
        text += " " + BUSY
    return text


def method(results: Results) -> str:
    text = textwrap.fill(
        f"Measured as user programs on {cpu()}. Runs of each cell: {results.repetitions}, of "
        f"{results.ms} ms, in turn with the others; figures are medians, and every final state "
        'was right. "libitm" is the better of its two methods in each row. '
        + disturbance(results), 80)
    return f"{text}\n\n{ktm_legend(results)}".rstrip()
