"""How a text file lays out its columns, and the ways in which one of its lines can be cut into cells."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise


@dataclass(frozen=True)
class Layout:
    """A text file's separator and header.

    `stops` are the places of the separators in a list of fixed width. Its `titles` may come again on each page.
    """

    separator: str
    header: list[str]
    header_line: int
    stops: tuple[int, ...] = ()
    titles: frozenset[str] = frozenset()

    @property
    def is_spaced(self) -> bool:
        """Whether nothing but their places tells the cells apart."""
        return bool(self.stops) and self.separator == " "

    def by_place(self, line: str) -> list[str] | None:
        """A line's cells, cut at the stops. None for a line that is out of step with the header."""
        if not self.stops:
            return None
        if self.is_spaced:
            line = line.ljust(self.stops[-1] + 1)
        in_step = all(line[stop : stop + 1] == self.separator for stop in self.stops)
        return cut_at(line, self.stops) if in_step else None

    def by_separator(self, line: str, escape: str | None = None) -> list[str]:
        if self.is_spaced:
            return [line]
        return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True, escapechar=escape), [])

    def whole_rows(self, line: str) -> Iterator[list[str]]:
        """The ways to cut a line that fill the columns, for writers that do not double a quotation mark."""
        mark, width = re.escape(self.separator), len(self.header)
        cell = rf'(?:^|{mark})(?: *"((?:(?!{mark}").)*?)" *(?={mark}|$)|([^{mark}]*))'
        lenient = [inside or bare for inside, bare in re.findall(cell, f" {line}")]
        escaped = [self.by_separator(line, "\\")] if "\\" in line else []
        for cells in (*escaped, lenient, line.split(self.separator)):
            if len(cells) >= width and not any(map(str.strip, cells[width:])):
                yield [each.lstrip().removeprefix('"') if each.count('"') % 2 else each for each in cells]

    def opens_a_quotation(self, line: str) -> bool:
        """Whether a line's first quotation mark begins a text, and so is none that closes one."""
        mark = re.escape(self.separator)
        return bool(re.match(rf'(?:[^"]*{mark})?"[^"{mark}\s]', line))


def as_title(line: str) -> str:
    """A line without its figures and spaces, so that a title is known again with another page number or time."""
    return re.sub(r"[\d\s]+", "", line)


def cut_at(line: str, stops: tuple[int, ...]) -> list[str]:
    return [line[before + 1 : after] for before, after in pairwise((-1, *stops, len(line)))]
