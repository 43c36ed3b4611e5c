# SPDX-License-Identifier: GPL-2.0
"""The engine's C files, and text to insert in them."""

import re
from pathlib import Path

COMMENT_OR_STRING = re.compile(r'/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\])*"', re.DOTALL)
# In kernel style, only a function has its braces alone in the first column.
FUNCTION = re.compile(r"^(?=\w)[^;{}#\n]*?(\w+)\([^;{}]*\)\n\{(.*?)^\}", re.DOTALL | re.MULTILINE)


class Source:
    """One file. Insertions refer to the original text, so they cannot disturb each other."""

    def __init__(self, path: Path, name: Path) -> None:
        self.name = name
        self.text = path.read_text()
        self.code = COMMENT_OR_STRING.sub(lambda match: re.sub(r"[^\n]", " ", match[0]), self.text)
        self.bodies = [(match[1], *match.span(2)) for match in FUNCTION.finditer(self.code)]
        self.changes: list[tuple[int, int, str]] = []

    def function_at(self, offset: int) -> str:
        return next((name for name, start, end in self.bodies if start <= offset < end), "")

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def find(self, function: str, snippet: str) -> list[tuple[int, int]]:
        pattern = re.compile(r"\s+".join(map(re.escape, snippet.split())))
        bodies = [(start, end) for name, start, end in self.bodies if name == function]
        if not snippet:
            return [(start, start) for start, _ in bodies]
        return [match.span() for body in bodies for match in pattern.finditer(self.code, *body)]

    def replace(self, start: int, end: int, text: str) -> None:
        self.changes.append((start, end, text))

    def changed_text(self) -> str:
        pieces, done = [], 0
        for start, end, text in sorted(self.changes, key=lambda change: change[:2]):
            pieces += [self.text[done:start], text]
            done = end
        return "".join(pieces) + self.text[done:]


def read_engine(engine: Path) -> list[Source]:
    names = sorted(path.relative_to(engine) for path in engine.rglob("*.[ch]"))
    return [Source(engine / name, name) for name in names
            if name.parts[0] not in ("tests", "tools", "user") and not name.name.endswith(".mod.c")]
