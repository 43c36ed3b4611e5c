# SPDX-License-Identifier: GPL-2.0
"""Write the tables and plots that the manual's performance page includes, and the
README's headline figures."""

import subprocess
import textwrap
from pathlib import Path

import tables
from measure import BenchError, Results
from tables import Table

HEADLINE_START = '<!-- Written by "make bench-manual". -->\n'
HEADLINE_END = "<!-- End of what it writes. -->\n"
HEADLINE_NAMES = {"ktm": "ktm's speed", "ktm-nofail": "with `KTM_NOFAIL`"}
RIVAL_NAMES = {"libitm": "the better method of GCC's libitm", "tinystm": "TinySTM",
               "spinlock": "one spinlock"}

# A bar for each column of each row, from 1: up is faster than the reference.
PLOT = """
set terminal svg size 900,420 font "sans,12" background "white" noenhanced
set title "{title}"
set ylabel "speed over that of {reference}"
set logscale y 2
set yrange [*<0.5:2<*]
set xrange [-0.6:{rows} - 0.4]
set format y "%.3g"
set grid ytics
set xtics rotate by -35 scale 0 nomirror
set key outside right top reverse Left
set style fill solid 0.9 noborder
set arrow from graph 0, first 1 to graph 1, first 1 nohead front
set datafile separator tab
set datafile missing "?"
$data << end
{data}
end
width = 0.8 / {columns}
left(i) = $0 - 0.4 + (i - 1) * width
plot $data using 0:(1):xtic(1) with dots notitle, \\
     for [i = 1:{columns}] $data using 0:(1):(left(i)):(left(i) + width):(1):(column(i + 1)) \\
     with boxxyerror linetype i title word("{names}", i)
"""


def plot(results: Results, group: str) -> bytes | None:
    rows = results.rows(group)
    rivals = tables.rivals(results, rows)
    if not rivals:
        return None
    reference = rivals[0]
    # Only the rivals that every row has, for gnuplot has no more than eight colours.
    columns = [c for c in results.columns(rows) if c in tables.KTM_COLUMNS] + rivals[1:]
    if not columns:
        return None
    data = "\n".join("\t".join([f"{row.workload}, {row.threads}",
                                *(str(tables.ratio(results, row, c, reference) or "?")
                                  for c in columns)]) for row in rows)
    script = PLOT.format(title=f"{group.capitalize()}, by workload and threads", data=data,
                         reference=reference, rows=len(rows), columns=len(columns),
                         names=" ".join(columns))
    done = subprocess.run(["gnuplot"], input=script.encode(), stdout=subprocess.PIPE, check=False)
    if done.returncode:
        raise BenchError(f"gnuplot could not draw the group {group}")
    return b"".join(line.rstrip() + b"\n" for line in done.stdout.rstrip().splitlines())


def directive(table: Table) -> str:
    return f".. table:: {table.title}\n\n" + textwrap.indent("\n".join(table.grid()), "   ")


def legend(results: Results) -> Table:
    offers = [cell.offer for group in (*tables.throughput_groups(results), tables.PROBES)
              for cell in results.cells if cell.offer.group == group]
    lines = {offer.workload: [offer.workload, offer.group, offer.title] for offer in offers}
    return Table("Workloads", ["Name", "Group", "What it does"], list(lines.values()), labels=3)


def write(results: Results, report: list[Table], directory: Path) -> None:
    """Images are named as seen from the parent of the directory, where the page is."""
    directory.mkdir(parents=True, exist_ok=True)
    parts = [".. SPDX-License-Identifier: GPL-2.0", '.. Written by "make bench-manual".',
             tables.method(results),
             *(directive(table) for table in (legend(results), *report))]
    for group in tables.throughput_groups(results):
        if svg := plot(results, group):
            (directory / f"{group}.svg").write_bytes(svg)
            parts.append(f".. image:: {directory.name}/{group}.svg\n"
                         f"   :alt: The speed ratios of the {group} table, as bars")
    (directory / "tables.rst").write_text("\n\n".join(parts) + "\n", encoding="utf-8")


def headline(results: Results) -> str:
    rows = tables.rows_in_means(results, tables.CORE, tables.APPLICATIONS)
    columns = [c for c in results.columns(rows) if c in tables.HEADLINE_COLUMNS]
    means = {rival: [tables.mean_ratio(results, rows, c, rival) for c in columns]
             for rival in (tables.rivals(results, rows) if rows else [])}
    if "ktm" not in columns or not means or not all(map(all, means.values())):
        raise BenchError("the headline needs ktm and a rival, on core or application workloads")
    text = (f"**Speed.** Measured as user programs on {tables.cpu()}. Each figure is a "
            f"geometric mean over {len({row.workload for row in rows})} workloads, at "
            f"{tables.thread_counts(rows)} threads; above 1, ktm is the faster.")
    if "ktm-nofail" in columns:
        text += " `KTM_NOFAIL` is for blocks that never cancel or wait, as all of these are."
    if tables.was_busy(results):
        text += " " + tables.BUSY
    lines = [["Compared with", *(HEADLINE_NAMES[c] for c in columns)],
             *([RIVAL_NAMES.get(rival, rival), *map(tables.figure, figures)]
               for rival, figures in means.items())]
    head, *body = (f"| {' | '.join(line)} |" for line in lines)
    return "\n".join([textwrap.fill(text, 88), "", head, "|---" * len(lines[0]) + "|", *body,
                      "", ""])


def around_headline(readme: Path) -> tuple[str, str]:
    before, start, rest = readme.read_text(encoding="utf-8").partition(HEADLINE_START)
    _, end, after = rest.partition(HEADLINE_END)
    if not end:
        raise BenchError(f"{readme} has no place for the headline: it needs the lines\n"
                         f"{HEADLINE_START}{HEADLINE_END.rstrip()}")
    return before + start, end + after


def write_headline(results: Results, readme: Path) -> None:
    before, after = around_headline(readme)
    readme.write_text(before + headline(results) + after, encoding="utf-8")
