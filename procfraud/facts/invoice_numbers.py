"""Whether two invoice numbers are one number, written twice."""

import re
from enum import Enum
from itertools import accumulate
from string import digits
from typing import NamedTuple

from procfraud.numeric.arrays import Mask
from procfraud.reading.table import Coded
from procfraud.wording import difference

# The commonest form: a word, if any, and one run of digits.
_SIMPLE = re.compile(r"[A-Za-z]*[- ]?0*[1-9][0-9]*")
_UNPADDED_RUN = re.compile(r"[1-9]\d*")
_NOT_DIGITS = re.compile(r"\D+")
_PARTS = re.compile(r"\d+|[^\W\d_]+", re.ASCII | re.IGNORECASE)
# Words for 'invoice' and 'number', which clerks put in or leave out.
_LABEL = re.compile(r"^(?:INVOICE|INV|FAKTUR|FACT|BILL|REF|NO|NR|RE|RG)+(?=\d)|^INV(?=[A-Z])")
_PADDING = re.compile(r"(?<!\d)0+(?=\w)")
_NOT_WRITING = re.compile(r"[\W_]+")
_DAY, _MONTH, _YEAR = r"(?:0[1-9]|[12]\d|3[01])", r"(?:0[1-9]|1[0-2])", r"(?:20)?[0-3]\d"
_DATE = re.compile(rf"\D*(?:{_MONTH}{_DAY}{_YEAR}|{_DAY}{_MONTH}{_YEAR}|{_YEAR}{_MONTH}{_DAY}|20\d\d{_MONTH})(?:\D.*)?")
_MONTH_NAME = r"(?:JAN|FEB|M[AÄ]R|MRT|APR|MA[YI]|MEI|JU[NL]|AUG|AGU|SEP|O[CK]T|NOV|DE[CZS])[A-Z]*"
_NAMED_DAY = rf"(?:\d\d?(?:ST|ND|RD|TH)?\W?)?{_MONTH_NAME}(?:\W{{0,2}}\d{{1,2}})?(?:\W{{0,2}}(?:20)?\d\d)?"
_ANY_DAY = rf"(?:{_NAMED_DAY}|\d\d?[./]\d\d?(?:[./](?:20)?\d\d|\.)?|20\d\d-\d\d-\d\d|\d\d-\d\d-20\d\d)"
_QUARTER = r"(?:(?:20)?\d\d\W?)?(?:Q|QTR|QUARTER)\W?[1-4](?:\W+(?:20)?\d\d(?:/\d\d)?)?"
_PERIOD = re.compile(rf"(?:[A-Z/]+\W+)*(?:{_ANY_DAY} ?(?:[-–]|TO|BIS|T/M|S/D) ?{_ANY_DAY}|{_NAMED_DAY}|{_QUARTER})")
# A longer text is not tried as a period. A bound on work.
_LONGEST_PERIOD = 60
# With fewer digits than this, two numbers may be alike by chance. Our choice: there are only 99 shorter numbers.
FEWEST_DIGITS = 3
# How a spreadsheet writes a long number.
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?[eE]\+\d\d")
# Letters and digits that are easily taken for each other in print.
_LOOK_ALIKE = {frozenset(pair) for pair in ("O0", "I1", "L1", "S5", "B8", "Z2")}
_NO_DIGITS = str.maketrans("", "", digits)
# A prefix or a suffix has at most this many parts, as in '-COPY-2'. Our choice: what differs by more is another number.
_MOST_ADDED_PARTS = 2


class Likeness(Enum):
    """How two invoice numbers are alike, the closest first. Each value has the words that say what differs."""

    SAME = ""
    REKEYED = "the numbers differ only in how they are written"
    EXTENDED = "one number has a prefix or suffix added"
    SWAPPED = "two characters have changed places"
    MISREAD = "a letter stands for a digit"
    DROPPED = "one number has a character more"
    CHANGED = "one digit differs"


# The likenesses of numbers that were not mistyped.
ONE_NUMBER = (Likeness.SAME, Likeness.REKEYED, Likeness.EXTENDED)


class InvoiceNumber(NamedTuple):
    """An invoice number in the forms by which it is compared.

    `letters` is the text without case and punctuation, and `bare` is without padding zeros and an 'INV' too.
    `digits` are those of `bare`.

    >>> number = InvoiceNumber.of("inv-0044145/a")
    >>> number.letters, number.bare, number.digits, number.stems, number.core
    ('INV0044145A', '44145A', '44145', ('44145',), '44145')
    """

    text: str
    letters: str
    bare: str
    digits: str

    @classmethod
    def of(cls, text: str) -> "InvoiceNumber":
        if text.isdecimal():  # Most are, and this is several times as fast.
            return cls(text, text, bare := text.lstrip("0"), bare)
        letters = text.upper() if text.isascii() and text.isalnum() else _NOT_WRITING.sub("", text.upper()) or text
        return cls(text, letters, bare := _bare(letters), _digits(bare))

    @property
    def stems(self) -> tuple[str, ...]:
        """What is left of it without a prefix or a suffix."""
        if self.text.isdecimal() and self.text.isascii():
            return ()
        if _SIMPLE.fullmatch(self.text):
            return () if self.digits == self.bare else (self.digits,)
        return tuple(
            dict.fromkeys(stem for stem in map(_bare, _stems(self.text.upper())) if stem and stem != self.bare)
        )

    @property
    def core(self) -> str:
        return core_of(self.text)

    @property
    def runs(self) -> list[str]:
        """Its runs of digits, without their padding."""
        return [run.lstrip("0") for run in re.findall(r"\d+", self.text)]

    @property
    def is_rounded(self) -> bool:
        """A spreadsheet writes a long number as 1.00743E+11, and many numbers come to the same."""
        return "+" in self.text and bool(_ROUNDED.fullmatch(self.text))

    @property
    def is_a_date(self) -> bool:
        """Clerks put the date where a bill has no number."""
        return any(_DATE.fullmatch(text) for text in (self.letters, f"0{self.letters}"))

    @property
    def is_a_period(self) -> bool:
        """It says what time a bill is for, and many bills are for that time.

        >>> [InvoiceNumber.of(text).is_a_period for text in ("03FEB-02MAR", "Rent May 2026", "Q1/26", "MAR20417")]
        [True, True, True, False]
        """
        is_possible = not self.text.isdecimal() and len(self.text) <= _LONGEST_PERIOD
        return is_possible and bool(_PERIOD.fullmatch(self.text.upper()))


def core_of(text: str) -> str:
    """A number's longest run of digits, without its padding. One that has none gives its letters."""
    runs = _UNPADDED_RUN.findall(text)
    return runs[0] if len(runs) == 1 else max(runs, key=len) if runs else InvoiceNumber.of(text).letters


def are_whole(numbers: Coded) -> Mask:
    """The numbers that are neither blank nor rounded by a spreadsheet."""
    return numbers.present & ~numbers.matching(f"^{_ROUNDED.pattern}$") if numbers.may_hold(b"+") else numbers.present


def _bare(letters: str) -> str:
    letters = letters.lstrip("0")
    return letters if letters.isdecimal() else _PADDING.sub("", _LABEL.sub("", letters))


def _digits(text: str) -> str:
    return text if text.isdecimal() else _NOT_DIGITS.sub("", text)


def _stems(text: str) -> dict[str, None]:
    """A stem keeps at least half of the digits. The number without the padding of its parts is one too."""
    parts, total = _PARTS.findall(text), len(_digits(text))
    digits_before, stems = [0, *accumulate(len(part) * part.isdecimal() for part in parts)], []
    for start in range(min(_MOST_ADDED_PARTS + 1, len(parts))):
        for end in range(len(parts), max(len(parts) - _MOST_ADDED_PARTS - 1, start), -1):
            if 2 * (digits_before[end] - digits_before[start]) >= (total or 1):
                stems.append("".join(parts[start:end]))
    stems.append("".join([part.lstrip("0") or "0" for part in parts]))
    if total and text[-2:].isalpha():
        stems.append("".join(parts)[:-1])
    return dict.fromkeys(stems)


def likeness(one: InvoiceNumber, other: InvoiceNumber) -> Likeness | None:
    """How two numbers are alike; None if they are not. `invoice_digits.may_be_alike` must allow all that this finds.

    >>> [likeness(*map(InvoiceNumber.of, ("44145", text))).name for text in ("044-145", "44145A", "41445", "4414S")]
    ['REKEYED', 'EXTENDED', 'SWAPPED', 'MISREAD']
    """
    if one.text == other.text:
        return Likeness.SAME
    if one.bare == other.bare:
        # 1-23 and 12-3 are two numbers.
        return None if 1 < len(one.runs) == len(other.runs) and one.runs != other.runs else Likeness.REKEYED
    if _extends(one, other) or _extends(other, one):
        same_letters = one.bare.translate(_NO_DIGITS) == other.bare.translate(_NO_DIGITS)
        return Likeness.REKEYED if same_letters and one.runs == other.runs else Likeness.EXTENDED
    return _slip(one.letters, other.letters) or _slip(one.bare, other.bare)


def _extends(number: InvoiceNumber, stem: InvoiceNumber) -> bool:
    """Stems take long to work out, so it is first seen whether the digits allow it."""
    may = stem.digits.replace("0", "") in number.digits.replace("0", "") or not number.digits.isascii()
    return may and stem.bare in number.stems


def _slip(one: str, other: str) -> Likeness | None:
    if abs(len(one) - len(other)) > 1:
        return None
    a, b = difference(one, other)[:2]
    if len(a) == len(b) == 2 and a == b[::-1]:
        return Likeness.SWAPPED
    if len(a) + len(b) == 1:
        return Likeness.DROPPED
    if len(a) == len(b) == 1:
        return Likeness.CHANGED if (a + b).isdecimal() else Likeness.MISREAD if {a, b} in _LOOK_ALIKE else None
    return None


def slips(letters: str) -> list[str]:
    """The texts that are one typing slip away: two characters swapped, one dropped, or a digit added or changed."""
    found = []
    for at in range(len(letters) + 1):
        head, tail, rest = letters[:at], letters[at:], letters[at + 1 :]
        found += [head + tail[1::-1] + tail[2:], head + rest]
        found += [f"{head}{digit}{end}" for digit in digits for end in (tail, rest)]
    return found
