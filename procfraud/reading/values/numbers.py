"""Columns of numbers, however they are written. Each column settles its own decimal mark."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.errors import Ambiguous, InputError
from procfraud.numeric.arrays import Floats, Mask
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import NOT_GIVEN, Coded, Table, all_match, is_text
from procfraud.reading.values.affixes import Affixes, affixes, currency_code
from procfraud.reading.values.sheet_errors import is_error, require_no_errors
from procfraud.wording import quoted

# A number's digits and marks, with the text on either side.
_WRITTEN = re.compile(
    r"(?P<before>\D{0,16}?)(?P<digits>[0-9](?:[0-9.,'’ ]*[0-9])?[.,]?|(?<![a-z])[.,][0-9]+)"
    r"(?P<power>e[-+]?[0-9]{1,3})?(?P<after>\D{0,24})"
)
# Digits that are grouped rightly, for each decimal mark. Groups of two are Indian, as in 12,34,567.
_GROUPED = {
    mark: re.compile(rf"(?:\d*|[1-9]\d{{0,2}}(?:[{other}'’ ]\d{{2,3}})*[{other}'’ ]\d{{3}})(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_PLAIN = r"^-?\d+(?:\.\d+)?$"
_SPACES = "\u00a0\u202f"
_CURRENCY = r"(?:[A-Z]{0,2}[^\x00-\x7f]{1,3}|[A-Z]{0,2}\$|[A-Z]{3} |Rp\.?)"
# A quicker and rougher test, for telling which columns hold numbers.
LIKE_A_NUMBER = (
    rf"^[-+(]? ?{_CURRENCY}? ?[-(]?[.,]?[0-9][0-9.,' {_SPACES}]*(?:[eE][-+]?[0-9][0-9]?)?[-)]?"
    r" ?(?:(?:[A-Za-z$]|[^\x00-\x7f]){1,3}\.?)?\)?$"
)
# Currencies that have no cents by ISO 4217, or none in daily use. In them, 1.200 is twelve hundred.
_WITHOUT_CENTS = {"IDR", "VND", "JPY", "¥", "KRW", "CLP", "COP", "PYG", "ISK", "HUF"}
# Currencies that are written with a decimal point. In them, 1,200 is twelve hundred.
_WITH_A_POINT = {"USD", "GBP"}
# The values that are looked at to tell a column of numbers. A bound on work.
_SAMPLE = 200
# The most digits and marks after which K may mean thousands, and Cr crores. Our choice: those shorten a number, so
# after a long one they mean a credit.
_LONGEST_THOUSANDS, _LONGEST_CRORES = 6, 5


@dataclass(frozen=True)
class _Written:
    digits: str
    power: str
    around: Affixes

    def value(self, mark: str) -> float:
        """The number under a decimal mark; NaN if it cannot have that one.

        >>> _written("Rp 1.167,52").value(","), _written("($1,200)").value("."), _written("1.5").value(",")
        (1167.52, -1200.0, nan)
        """
        if self.around.unsure or not _GROUPED[mark].fullmatch(self.digits):
            return np.nan
        size = float(re.sub(f"[^0-9{mark}]", "", self.digits).replace(",", ".") + self.power)
        size = size if self.around.scale == 1 else float(f"{size * self.around.scale:.15g}")
        return -size if self.around.negative else size


def _written(text: str) -> _Written | None:
    text = re.sub(r"[.,]-+$", "", " ".join(text.lower().split())).replace("−", "-").replace("–", "-")
    found = _WRITTEN.fullmatch(text)
    around = found and affixes(found["before"], found["after"])
    return _Written(found["digits"], found["power"] or "", around) if found and around else None


def lone_number(text: str) -> float:
    """One number, with no column to settle its mark. It has a decimal point if it can; NaN if it is no number.

    >>> lone_number("1,200.50-"), lone_number("12,5"), lone_number("X")
    (-1200.5, 12.5, nan)
    """
    if (written := _written(text)) is None:
        return np.nan
    return written.value(",") if np.isnan(value := written.value(".")) else value


def rough_numbers(table: Table, name: str) -> Floats:
    """A column's numbers, quickly and with NaN for any other cell. A last mark is decimal unless 3 digits follow."""
    typed = table.typed_numbers(name)
    if table.holds_numbers(name):
        return typed
    texts = (cells := table.text(name)).distinct
    bare = pc.replace_substring_regex(pc.replace_substring_regex(texts, r"^\D*[A-Za-z]\.|\D+$", ""), r"[^\d.,]", "")
    marked = pc.replace_substring_regex(bare, r"[.,](\d\d?|\d{4,})$", r"d\1")
    plain = pc.replace_substring(pc.replace_substring_regex(marked, "[.,]", ""), "d", ".")
    sizes = pc.if_else(pc.match_substring_regex(texts, LIKE_A_NUMBER), plain, None).cast(pa.float64())
    signs = pc.if_else(pc.match_substring_regex(texts, r"^\D*[-(]|-$"), -1.0, 1.0)
    return np.where(
        np.isnan(typed), cells.spread(pc.multiply(sizes, signs).to_numpy(zero_copy_only=False), np.nan), typed
    )


def is_numeric(table: Table, name: str) -> bool:
    """Whether most of what the column holds looks like numbers, or all of it like formulas that failed to give any."""
    given = list(filter(_is_given, table.text(name).distinct[:_SAMPLE].to_pylist()))
    texts = [text for text in given if not is_error(text)]
    return 2 * sum(_written(text) is not None for text in texts) > len(texts) if texts else bool(given)


def currencies_in(table: Table, name: str) -> Coded | None:
    """The currency that each amount is written with. None if none has one."""
    if table.holds_numbers(name):
        return None
    amounts = table.text(name)
    # An exponent, as in 1.2E7, is no currency.
    if not pc.any(
        pc.match_substring_regex(amounts.distinct, r"[^\PLEe]|\p{Sc}|[Ee](?:$|[^-+\d])|(?:^|\D)[Ee]")
    ).as_py():
        return None
    found = amounts.renamed(each.around.currency if each else None for each in map(_written, amounts.names))
    return found if len(found.distinct) else None


def read_numbers(table: Table, name: str, options: ReadOptions) -> Floats:
    """A column's numbers, with NaN for a blank. A cell that is no number, or could be two, is refused."""
    if is_text(table.columns[name]) and name not in table.declared:
        return _Texts(table, name, table.text(name)).read(options.decimal)
    numbers = table.typed_numbers(name)
    if not table.holds_numbers(name):
        coded, typed = table.text(name), ~np.isnan(numbers)
        texts = coded.emptied(typed) if typed.any() else coded
        numbers = np.where(typed, numbers, _Texts(table, name, texts).read(options.decimal))
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _is_given(text: str) -> bool:
    """Whether a cell has a value. Accounting formats write a zero as a dash, beside its currency."""
    return text.lower() not in NOT_GIVEN and not re.fullmatch(r"(?:Rp|[$€£])\s*-", text)


@dataclass(frozen=True)
class _Texts:
    table: Table
    name: str
    coded: Coded

    def read(self, told: str | None) -> Floats:
        distinct = self.coded.distinct
        if told != "," and all_match(distinct, _PLAIN):
            points = distinct.filter(pc.match_substring(distinct, "."))
            if told or not all_match(points, r"^-?[1-9]\d{0,2}\.\d{3}$"):
                plain = distinct.cast(pa.float64()).to_numpy()
                return self.coded.spread(np.where(np.isfinite(plain), plain, np.nan), np.nan)
        require_no_errors(self.table, self.name)
        written = _with_sides(self.coded.names)
        values = {mark: np.array([each.value(mark) if each else np.nan for each in written]) for mark in ".,"}
        given = np.array([_is_given(text) for text in self.coded.names], dtype=bool)
        if (odd := given & ~np.isfinite(values["."]) & ~np.isfinite(values[","])).any():
            first = written[self.coded.codes[self._first(odd)]]
            if first and first.around.unsure:
                raise self._error(odd, "has a word of scale with several meanings. Write the number out in full.")
            raise self._error(odd, "is not a number. Mend the cell, or check that the row's cells are in their places.")
        of_column = re.search(r"\b(?:rp|rupiah|idr|vnd|jpy|krw)\b", self.name.lower().replace("_", " "))
        currencies = [
            each and (each.around.currency or (of_column and currency_code(of_column[0]))) for each in written
        ]
        whole = np.array([each in _WITHOUT_CENTS for each in currencies], dtype=bool)
        # Three digits after the mark are thousands in money that has no cents, and in $1,200.
        grouped = np.array(
            [
                bool(each and each.around.scale == 1 and (no_cents or (money in _WITH_A_POINT and "," in each.digits)))
                for each, money, no_cents in zip(written, currencies, whole, strict=True)
            ],
            dtype=bool,
        )
        numbers = np.full(len(written), np.nan)
        for among in (given & whole, given & ~whole):
            numbers[among] = self._settled(values, among, grouped, told)[among]
        return self.coded.spread(numbers, np.nan)

    def _settled(self, values: dict[str, Floats], among: Mask, grouped: Mask, told: str | None) -> Floats:
        """The values under the one decimal mark that fits all the cells `among`. `grouped` ones show thousands."""
        faults = {mark: among & ~np.isfinite(values[mark]) for mark in ".,"}
        doubtful = among & ~faults["."] & ~faults[","] & (values["."] != values[","])
        possible = [mark for mark in ".," if not faults[mark].any()]
        if told in possible:
            return values[told or ""]
        if told and possible and doubtful.any():
            remedy = f"Mend the cell, or pass --decimal {possible[0]} instead."
            raise self._error(faults[told], f"is not a number with the decimal mark '{told}'. {remedy}")
        if not possible:
            usual = told or min(".,", key=lambda mark: self.coded.spread(faults[mark], False).sum())
            problem = f"is not written with the decimal mark '{usual}', as other numbers in the column are."
            raise self._error(faults[usual], f"{problem} Write them all in one way.")
        if len(possible) == 1:
            return values[possible[0]]
        if (doubtful & ~grouped).any():
            problem = "could have a decimal mark or a thousands mark. Pass --decimal . or --decimal , to say which."
            raise self._error(doubtful & ~grouped, problem, Ambiguous)
        return np.where(np.abs(values["."]) > np.abs(values[","]), values["."], values[","])

    def _first(self, wrong: Mask) -> int:
        return int(np.argmax(self.coded.spread(wrong, False)))

    def _error(self, wrong: Mask, problem: str, kind: type[InputError] = InputError) -> InputError:
        row = self._first(wrong)
        return self.table.error(row, self.name, f"{quoted(self.coded[row])} {problem}", kind)


def _with_sides(texts: list[str]) -> list[_Written | None]:
    """Each text taken apart, with K and Cr settled: credits in Indonesia and India, or a thousand and a crore."""
    written = list(map(_written, texts))
    has_debits = any(each and each.around.side > 0 for each in written)
    in_india = any(each and (each.around.currency in ("INR", "RS") or each.around.scale == 10**5) for each in written)
    for at, each in enumerate(written):
        if each and texts[at][-2:].lower() == " k" and (has_debits or len(each.digits) > _LONGEST_THOUSANDS):
            written[at] = replace(each, around=replace(each.around, scale=1, negative=True))
        elif each and in_india and not has_debits and each.around.side < 0 and len(each.digits) <= _LONGEST_CRORES:
            written[at] = replace(each, around=replace(each.around, unsure="cr"))
    return written
