"""Separated text in which not every line is one whole row. A line is read, counted as no row, or refused by number."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice

from procfraud.errors import InputError
from procfraud.reading.date_looks import DATE
from procfraud.reading.formats.asides import A_RULE, A_TOTAL, is_rule
from procfraud.reading.formats.layout import Layout, as_title
from procfraud.reading.formats.likeness import Likeness
from procfraud.wording import joined

# The lines that show what a row is like, the lines that one broken row may take, and the lines that a note names. All
# are bounds on work or on length.
_SAMPLE, _MOST_PIECES, _LINES_NAMED = 2_000, 50, 3
# The last line of a database console's output, such as "(12 rows affected)".
_ROW_COUNT = re.compile(r"\s*\(?\d[\d,]* (?:rows?|row\(s\))(?: affected| selected| in set.*)?[.)]?\s*")
# SAP writes the label of a total across several columns.
_STARRED = re.compile(r"\| *\*+[ |]")
_A_REMARK = "a remark"
_STRAY = "a quotation mark has no partner in its row, and was taken as text"
_BROKEN = "a row that is broken over several lines was joined"
_SPLIT = "a separator inside a text was taken as part of it"


@dataclass
class Rows:
    cells: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    set_aside: Counter[str] = field(default_factory=Counter)
    remarks: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_rows(name: str, body: str, layout: Layout) -> Rows:
    return _Reader(name, body, layout).read()


class _Reader:
    def __init__(self, name: str, body: str, layout: Layout) -> None:
        self._name, self._layout, self._separator = name, layout, layout.separator
        self._width = len(layout.header)
        self._lines = [line.rstrip("\r\n") for line in io.StringIO(body, newline="")]
        self._ends_whole = body.endswith(("\n", "\r"))
        self._rows = Rows()
        self._mended: dict[str, list[int]] = {}
        self._unquoted_until = 0
        self._last_short = -2

    def read(self) -> Rows:
        at = 0
        while at < len(self._lines):
            cells, taken = self._next(at)
            if cells is not None:
                self._rows.cells.append(cells[: self._width] + [""] * (self._width - len(cells)))
                self._rows.lines.append(self._number(at))
            at += taken
        for what, lines in self._mended.items():
            where = joined((str(self._number(line)) for line in lines), most=_LINES_NAMED)
            self._rows.notes.append(f"{self._name}, line{'s' * (len(lines) > 1)} {where}: {what}.")
        return self._rows

    def _next(self, at: int) -> tuple[list[str] | None, int]:
        """The row that begins on a line, and how many lines it takes."""
        line, taken = self._lines[at], 1
        if not line.strip():
            return [], 1
        if (
            is_rule([line])
            or _ROW_COUNT.fullmatch(line)
            or (self._layout.titles and as_title(line) in self._layout.titles)
        ):
            self._rows.set_aside[A_RULE if is_rule([line]) else _A_REMARK] += 1
            return None, 1
        if (cells := self._layout.by_place(line)) is None:
            if self._layout.stops and _STARRED.match(line):
                self._rows.set_aside[A_TOTAL] += 1
                return None, 1
            if self._layout.is_spaced:
                return self._short(at, [line], 1)
            cells, taken = self._quoted(at) if '"' in line else (line.split(self._separator), 1)
        if len(cells) == self._width or len(cells) == self._usual_width < self._width:
            return cells, taken
        if len(cells) > self._width:
            return self._long(at, cells, taken), taken
        return self._short(at, cells, taken)

    def _number(self, at: int) -> int:
        return self._layout.header_line + at + 1

    def _error(self, at: int, problem: str) -> InputError:
        return InputError(f"{self._name}, line {self._number(at):,}{problem}")

    def _note(self, what: str, at: int) -> None:
        self._mended.setdefault(what, []).append(at)

    @cached_property
    def _sample(self) -> list[list[str]]:
        spread = self._lines[:: len(self._lines) // _SAMPLE + 1]
        whole = (line for line in spread if line.count('"') % 2 == 0 and not is_rule([line]))
        rows = (self._layout.by_place(line) or self._layout.by_separator(line) for line in whole)
        header = [cell.strip() for cell in self._layout.header]
        return [row for row in rows if [cell.strip() for cell in row] != header]

    @cached_property
    def _usual_width(self) -> int:
        """The cells that most rows have. Some programs end each with a separator, or leave out empty last cells."""
        widths = Counter(len(row) for row in self._sample if 2 * len(row) > self._width)
        usual = max(widths, key=lambda width: (widths[width], width == self._width), default=self._width)
        return usual if widths[usual] > 1 else self._width

    @cached_property
    def _like(self) -> Likeness:
        rows = [row for row in self._sample if len(row) == max(self._width, self._usual_width)]
        return Likeness(rows or [row for row in self._sample if len(row) == self._usual_width], self._width)

    def _reading(self, line: str) -> list[str] | None:
        return next((cells for cells in self._layout.whole_rows(line) if not self._like.misfits(cells)), None)

    def _quoted(self, at: int) -> tuple[list[str], int]:
        if at >= self._unquoted_until:
            # Only a quotation that is never closed takes the line that is added at the end.
            lines = chain((self._lines[each] + "\n" for each in range(at, len(self._lines))), ["\n"])
            reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=True)
            cells, taken = next(reader), reader.line_num
            if taken == 1 or not self._swallows_rows(at, taken):
                return cells, taken
            self._unquoted_until = at + taken - 1
            self._note(_STRAY, at)
        return self._reading(self._lines[at]) or self._layout.by_separator(self._lines[at]), 1

    def _swallows_rows(self, at: int, taken: int) -> bool:
        """Whether a quotation over several lines is a stray mark's doing, and no text with line breaks."""
        spanned = (self._is_whole(line) for line in self._lines[at : at + taken] if not is_rule([line], True))
        if at + taken > len(self._lines):
            if (at < len(self._lines) - 1 or self._ends_whole) and all(islice(spanned, 2)):
                return True
            raise self._error(at, ": a quotation mark is never closed. Close or remove it.")
        whole = list(spanned)
        if (
            len(whole) > 1
            and all(whole[:-1])
            and (whole[-1] or self._layout.opens_a_quotation(self._lines[at + taken - 1]))
        ):
            return True
        if sum(whole) < 2:
            return False
        problem = f"a quotation runs to line {self._number(at + taken - 1):,}, over lines that look like rows."
        raise self._error(at, f": {problem} Close or remove its quotation mark.")

    def _is_whole(self, line: str) -> bool:
        return any(self._like.fits(cells) > self._like.misfits(cells) for cells in self._layout.whole_rows(line))

    def _long(self, at: int, cells: list[str], taken: int) -> list[str]:
        """The row in a line with too many cells. It is refused unless there is just one way to put them together."""
        blank_tail = not any(map(str.strip, cells[self._width :]))
        if blank_tail and (len(cells) <= self._usual_width or not self._has_shifted(cells)):
            return cells
        if taken == 1 and not blank_tail and (other := self._reading(self._lines[at])):
            return other
        # Numbers count among the ways too: a cell that follows 150 may be the 000 of 150,000, and not a text.
        ways = [(column, row) for column, row in self._merges(cells) if self._like.is_familiar(row, column)]
        if len(ways) == 1 and self._like.holds_text(ways[0][0]):
            self._note(_SPLIT, at)
            return ways[0][1]
        raise self._error(
            at,
            f" has {len(cells)} values, but the header has {self._width}. "
            f"Put quotation marks around values that contain {self._separator!r}, or pass --separator.",
        )

    def _has_shifted(self, cells: list[str]) -> bool:
        """Whether a separator in a text has pushed a row's empty last cell over the edge."""
        own = self._like.fits(cells) + self._like.is_familiar(cells)
        return any(self._like.fits(row) >= own for at, row in self._merges(cells) if at < self._width - 1)

    def _merges(self, cells: list[str]) -> Iterator[tuple[int, list[str]]]:
        """Each column that a row's surplus cells could be put back into, with the row that this gives."""
        surplus = len(cells) - max(self._width, self._usual_width)
        for at in range(self._width if surplus > 0 else 0):
            row = [*cells[:at], self._separator.join(cells[at : at + surplus + 1]), *cells[at + surplus + 1 :]]
            if not any(map(str.strip, row[self._width :])):
                yield at, row

    def _short(self, at: int, cells: list[str], taken: int) -> tuple[list[str] | None, int]:
        """The row that begins with too few cells, or None for a remark; and how many lines it takes."""
        line, filled = self._lines[at], sum(bool(cell.strip()) for cell in cells)
        if taken == 1 and '"' in line and (other := self._reading(line)) and self._like.is_row(other):
            return other, 1
        if mended := self._joined(at, cells, taken):
            self._note(_BROKEN, at)
            return mended
        follows_short, self._last_short = self._last_short == at - 1, at + taken - 1
        if self._like.misfits(cells) or (self._layout.stops and filled):
            if 2 * filled <= self._width and not self._like_a_piece(cells, follows_short):
                self._last_short = -2
                self._rows.set_aside[_A_REMARK] += 1
                self._rows.remarks[self._number(at)] = line
                return None, taken
            if self._layout.stops or self._is_shifted(cells):
                raise self._error(
                    at,
                    f" has {len(cells)} cells for {self._width} columns, and they are out of place. "
                    "Add the missing cell, or take out the line break.",
                )
        last = at + taken == len(self._lines) > 1 and not self._ends_whole
        if last and cells[1:2] not in ([], [""]) and all(len(row) >= self._width for row in self._sample[:-1] if row):
            raise self._error(at, ": the file stops in the middle of a row. Export or copy it again.")
        return cells, taken

    def _like_a_piece(self, cells: list[str], follows_short: bool) -> bool:
        if len(cells) < 2:
            # Under dashes, a line that is out of step comes as one cell.
            return self._layout.is_spaced and bool(DATE.search(cells[0]) and "  " in cells[0])
        return follows_short or self._like.is_row(cells) or (self._like.fits(cells) > 0 and self._is_shifted(cells))

    def _is_shifted(self, cells: list[str]) -> bool:
        gap = [""] * (self._width - len(cells))
        return any(self._like.is_row([*cells[:at], *gap, *cells[at:]]) for at in range(len(cells)))

    def _joined(self, at: int, cells: list[str], taken: int) -> tuple[list[str], int] | None:
        """The row and the lines that it takes, if an unquoted line break has cut it in pieces."""
        like, row, pieces = self._like, list(cells), []
        for line in self._lines[at + taken : at + taken + _MOST_PIECES]:
            pieces.append(piece := self._layout.by_separator(line) or [""])
            row[-1:] = [f"{row[-1]}\n{piece[0]}", *piece[1:]]
            if len(row) >= self._width:
                break
        if not pieces or len(row) not in (self._width, self._usual_width) or len(pieces[-1]) >= self._width:
            return None
        # Rows that merely lack their last cells can add up to one too, but each of them then fits best on its own.
        gain = like.fits(row) - like.fits(cells[:-1])
        if not like.is_row(row) or any(like.is_familiar(piece) and like.fits(piece) > gain for piece in pieces):
            return None
        return (row, taken + len(pieces)) if gain or any(map(like.misfits, pieces)) or self._layout.stops else None
