"""Counts, lists and spans of time as they read in a sentence."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, timedelta
from difflib import get_close_matches
from functools import lru_cache

_UNITS = (("day", 86_400), ("hour", 3_600), ("minute", 60), ("second", 1))


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "case"), counted(5000, "case"), counted(2, "activity")
    ('1 case', '5,000 cases', '2 activities')
    """
    plural = noun[:-1] + "ies" if noun.endswith(("ty", "ry")) else noun + ("es" if noun.endswith("s") else "s")
    return f"{count:,} {noun if count == 1 else plural}"


def percent(share: float) -> str:
    """
    >>> percent(0.021), percent(0.004), percent(0.0002)
    ('2%', '0.4%', 'under 0.1%')
    """
    if share >= 0.0095:
        return f"{share:.0%}"
    return f"{share:.1%}" if share >= 0.001 else "under 0.1%"


def opening(text: str) -> str:
    """With a capital letter, to begin a sentence. The rest keeps its case."""
    return text[:1].upper() + text[1:]


def times(count: int) -> str:
    """
    >>> times(1), times(2), times(3)
    ('once', 'twice', '3 times')
    """
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")


class CountNote(str):
    """A note that has a count in it, which adds up over the parts of a log."""

    count_of: tuple[str, str, str]
    size: int


def count_note(count: int, noun: str, after: str, before: str = "") -> CountNote:
    note = CountNote(f"{before}{counted(count, noun)} {after}")
    note.count_of, note.size = (noun, after, before), count
    return note


def merged_notes(notes: Iterable[str]) -> tuple[str, ...]:
    """
    >>> merged_notes([count_note(1, "step", "had no time."), "Fine.", count_note(2, "step", "had no time."), "Fine."])
    ('3 steps had no time.', 'Fine.')
    """
    merged: dict[object, str] = {}
    for note in notes:
        key = note.count_of if isinstance(note, CountNote) else note
        if isinstance(note, CountNote) and isinstance(earlier := merged.get(key), CountNote):
            note = count_note(earlier.size + note.size, *note.count_of)
        merged[key] = note
    return tuple(merged.values())


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else f"{text[:longest]}..."


def quoted(text: object, longest: int = 120) -> str:
    return f"'{shortened(str(text), longest)}'"


def named(number: str, name: object, quotes: bool = True) -> str:
    """A party by its name, with the number that identifies it. A title or a cell does without `quotes`.

    A missing name is anything but a text.

    >>> print(named("V1001", "Acme Ltd"), named("V1001", None), named("V1001", "Acme Ltd", quotes=False), sep="; ")
    'Acme Ltd' (V1001); 'V1001'; Acme Ltd (V1001)
    """
    shown = quoted if quotes else str
    return f"{shown(name)} ({shortened(number, 60)})" if isinstance(name, str) and name != number else shown(number)


def joined(words: Iterable[str], last: str = "and", most: int = 12) -> str:
    """
    >>> joined("abc"), joined("abcd", most=2)
    ('a, b and c', 'a, b and 2 more')
    """
    parts = list(words)
    if len(parts) > most:
        parts = [*parts[:most], f"{len(parts) - most:,} more"]
    return f"{', '.join(parts[:-1])} {last} {parts[-1]}" if len(parts) > 1 else "".join(parts)


def listed(names: Iterable[object], last: str = "and", most: int = 12) -> str:
    return joined(map(quoted, names), last, most)


def nearest(name: str, known: Iterable[str]) -> list[str]:
    """The known names that a mistyped one may mean."""
    by_folded = {other.casefold(): other for other in known}
    return [by_folded[match] for match in get_close_matches(name.casefold(), by_folded, n=3, cutoff=0.7)]


def did_you_mean(name: str, known: Iterable[str]) -> str:
    close = nearest(name, known := list(known)) or [each for each in known if is_slip(name, each)][:1]
    return f" Did you mean {listed(close, 'or')}?" if close else ""


def unaccented(text: str) -> str:
    """In lower case too.

    >>> unaccented("Règlement")
    'reglement'
    """
    return re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))


def is_slip(one: str, other: str) -> bool:
    """Whether two names differ by one letter, or by two that changed places. A digit is no slip.

    >>> is_slip("aprove", "approve"), is_slip("pya", "pay"), is_slip("block", "unblock"), is_slip("check1", "check2")
    (True, True, False, False)
    """
    a, b, _ = difference(one, other)
    differ_little = max(len(a), len(b)) == 1 or (len(a) == 2 and a == b[::-1])
    return differ_little and min(len(one), len(other)) > 2 and not any(map(str.isdigit, a + b))


def difference(one: str, other: str) -> tuple[str, str, str]:
    """The stretch in which two texts differ, as each has it, and the end that they share.

    >>> difference("20417", "20617")
    ('4', '6', '17')
    """
    head, shortest = 0, min(len(one), len(other))
    while head < shortest and one[head] == other[head]:
        head += 1
    tail = 0
    while tail < shortest - head and one[-1 - tail] == other[-1 - tail]:
        tail += 1
    return one[head : len(one) - tail], other[head : len(other) - tail], one[len(one) - tail :]


def number(value: float, digits: int = 2) -> str:
    """
    >>> number(1500.0), number(2.50)
    ('1,500', '2.5')
    """
    return f"{value:,.{digits}f}".rstrip("0").rstrip(".")


def sum_of_money(amount: float, currency: object = "") -> str:
    """A missing currency is anything but a text.

    >>> sum_of_money(151550.0), sum_of_money(12.5, "EUR")
    ('151,550', '12.50 EUR')
    """
    figure = f"{amount:,.2f}".removesuffix(".00")
    return f"{figure} {currency}".rstrip() if isinstance(currency, str) else figure


@lru_cache(4_096)
def day(days: float) -> str:
    """A time that is counted in days since 1970.

    >>> day(1), day(1.5)
    ('1970-01-02', '1970-01-02 12:00:00')
    """
    return str(datetime(1970, 1, 1) + timedelta(seconds=round(days * 86_400, 3))).removesuffix(" 00:00:00")


def period(days: Iterable[float]) -> str:
    """From the first to the last of these whole days since 1970, to follow a noun. It is empty if none is known.

    >>> period([1, 1]), period([3, float("nan"), 1]), period([float("nan")])
    (' on 1970-01-02', ' between 1970-01-02 and 1970-01-04', '')
    """
    if not (known := {float(each) for each in days if each == each}):
        return ""
    return f" on {day(min(known))}" if len(known) == 1 else f" between {day(min(known))} and {day(max(known))}"


def span(seconds: float) -> str:
    """
    >>> span(1), span(900), span(130_000), span(0.25)
    ('1 second', '15 minutes', '1.5 days', '0.25 seconds')
    """
    unit, size = next((pair for pair in _UNITS if abs(seconds) >= pair[1]), _UNITS[-1])
    amount = seconds / size
    text = number(round(amount, 2 if amount < 1 else 1 if amount < 100 else 0))
    return f"{text} {unit}" if text == "1" else f"{text} {unit}s"
