#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""usage: plant.py ENGINE COPY SOURCE...

Copy the engine with every mutant planted in it, each behind a switch, so that it is
compiled only once. COPY/list gets a line for each: its number, name and first test.
The SOURCEs are those that the explorer is built from. A barrier in any other source, or
in a directory that has none of them, cannot be run, and is listed with the test "-".
"""

import re
import sys
from pathlib import Path

sys.dont_write_bytecode = True

from faults import BARRIER_TESTS, ENGINE_BARRIER_TESTS, FAULTS, Edit
from source import Source, read_engine

RMW = (r"(?:atomic(?:64|_long)?_)?(?:xchg|(?:try_)?cmpxchg(?:64)?)"
       r"|atomic(?:64|_long)?_(?:fetch_[a-z]+|[a-z]+_return)")

# What each kind of barrier is weakened to: every next weaker form. If the explorer
# catches those, it would catch the barrier's removal too.
WEAKENINGS = [
    (r"smp_mb(?:__\w+)?", ["mutant_rmb_wmb"]),
    (r"smp_[rw]mb|smp_acquire__after_ctrl_dep", ["mutant_nothing"]),
    (r"smp_load_acquire", ["mutant_load"]),
    (r"smp_store_release", ["mutant_store"]),
    (r"rcu_assign_pointer|smp_store_mb", ["WRITE_ONCE"]),
    (r"(atomic\w*_(?:read|set))(?<!cond_read)_(?:acquire|release)", [r"\1"]),
    (rf"({RMW}|smp_cond_load|atomic\w*_cond_read)_(?:acquire|release)", [r"\1_relaxed"]),
    (rf"({RMW})", [r"\1_acquire", r"\1_release"]),
]

# Anything else that may order accesses needs a line above.
SUSPECT = re.compile(r"(?:smp|virt|dma)_\w*mb\w*|[rw]?mb|(?:smp|atomic)\w*_(?:acquire|release)"
                     r"|atomic\w*_(?:and_test|unless\w*|not_zero|negative|if_positive)"
                     r"|(?!this_cpu|raw_cpu|__this_cpu)\w*xchg\w*(?<!_relaxed)"
                     r"|test_and_\w+_bit\w*|\w+_bit_unlock|test_bit_acquire")

# These run only in a domain of another engine than the default.
OTHER_ENGINES = ("core/method.c", "engines/")

CALL = re.compile(r"\b(\w+)\(")


def weaker_forms(name: str) -> list[str]:
    for pattern, forms in WEAKENINGS:
        if match := re.fullmatch(pattern, name):
            return [match.expand(form) for form in forms]
    return []


class Planter:
    def __init__(self, engine: Path, built: list[str]) -> None:
        self.built = {Path(name) for name in built} | {Path(name).parent for name in built}
        self.sources = read_engine(engine)
        self.listing: list[str] = []
        self.errors: list[str] = []

    def add_mutant(self, name: str, test: str) -> str:
        """Returns the condition under which it is on."""
        number = len(self.listing) + 1
        self.listing.append(f"{number} {name} {test}\n")
        return f"mutant_is({number})"

    def apply(self, name: str, edit: Edit, switch: str) -> None:
        found = [(source, span) for source in self.sources
                 for span in source.find(edit.function, edit.snippet)]
        if len(found) != 1:
            self.errors.append(f'{name}: "{edit.snippet}" occurs {len(found)} times in '
                               f"{edit.function}(); bring faults.py up to date")
            return
        source, (start, end) = found[0]
        before, after = edit.template.replace("FAULT", switch).split("@")
        source.replace(start, start, before)
        source.replace(end, end, after)

    def plant_faults(self) -> None:
        for fault in FAULTS:
            switch = self.add_mutant(fault.name, fault.test)
            for edit in fault.edits:
                self.apply(fault.name, edit, switch)

    def weaken(self, source: Source, call: re.Match[str]) -> None:
        name = call[1]
        place = f"{source.name}:{source.line_at(call.start())}"
        forms = weaker_forms(name)
        if not forms:
            if SUSPECT.fullmatch(name):
                self.errors.append(f"{place}: plant.py does not know how to weaken {name}()")
            return
        test = BARRIER_TESTS.get(source.function_at(call.start()), "*")
        unit = source.name if source.name.suffix == ".c" else source.name.parent
        if source.name.parts[0] != "include" and unit not in self.built:
            test = "-"
        elif str(source.name).startswith(OTHER_ENGINES):
            test = ENGINE_BARRIER_TESTS.get(source.function_at(call.start()), "?")
        choices = "".join(f"{self.add_mutant(f'{place}:{name}:{form}', test)}, {form}, "
                          for form in forms)
        source.replace(*call.span(), f"mutant_weaken{len(forms)}({choices}{name}, ")

    def plant_barriers(self) -> None:
        for source in self.sources:
            for call in CALL.finditer(source.code):
                self.weaken(source, call)

    def write(self, copy: Path) -> None:
        """Leaves an unchanged file alone, so that it is not compiled again."""
        files = {copy / source.name: source.changed_text() for source in self.sources}
        files[copy / "list"] = "".join(self.listing)
        for path, text in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            if not path.exists() or path.read_text() != text:
                path.write_text(text)


def main() -> None:
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    planter = Planter(Path(sys.argv[1]), sys.argv[3:])
    planter.plant_faults()
    planter.plant_barriers()
    if planter.errors:
        sys.exit("\n".join(planter.errors))
    planter.write(Path(sys.argv[2]))


if __name__ == "__main__":
    main()
