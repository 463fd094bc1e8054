"""One case's explanation as tables and sentences, the same in the terminal and on a page."""

from procfraud.fraud.evidence.attributes import YES_NO, spoken
from procfraud.fraud.unusual.model import UNUSUAL_FROM
from procfraud.fraud.verdicts.explanation import AttributeLine, Explanation
from procfraud.report.content import Cell, Grid
from procfraud.wording import joined, quoted, span, sum_of_money


def steps_grid(case: Explanation) -> Grid:
    rows: list[tuple[Cell, ...]] = [
        (
            line.step if line.in_case else None,
            line.step if line.in_sop else None,
            line.finding or None,
            line.time,
            None if line.seconds is None else span(line.seconds),
            line.resource,
            line.source,
        )
        for line in case.steps
    ]
    header = ("The case", "The SOP", "Finding", "Time", "Took", "By", "Document")
    kept = [at for at in range(len(header)) if at in (0, 2) or any(row[at] is not None for row in rows)]
    return Grid("Steps", tuple(header[at] for at in kept), [tuple(row[at] for at in kept) for row in rows])


def attributes_grid(case: Explanation) -> Grid:
    def row(line: AttributeLine) -> tuple[Cell, ...]:
        found = bool(line.count) if line.attribute in YES_NO else line.count
        numbers = (line.adjusted, line.weight, line.adds, line.distance)
        return (
            spoken(line.attribute),
            str(found) if type(found) is int else found,
            line.probability,
            line.level,
            *numbers,
        )

    header = ("Attribute", "Found", "P(fraud)", "Level", "Value", "Weight", "Adds", "Distance")
    note = f"Unavailable, and so left out: {joined(map(spoken, case.unavailable))}." if case.unavailable else ""
    return Grid("From count to verdict", header, [row(line) for line in case.attributes], note, "Adds")


def reckoning(case: Explanation) -> list[str]:
    return [*stake(case), *scoring(case)]


def stake(case: Explanation) -> list[str]:
    return [f"At stake: {sum_of_money(case.at_stake, case.currency or '')}."] if case.at_stake else []


def scoring(case: Explanation) -> list[str]:
    lines = [case.behaviour]
    if case.rating is not None:
        lines.append(f"The rating is {case.rating:.2f}: each value, adjusted for behaviour, times its weight.")
    if case.pattern is None:
        lines.append("The case has nothing that a fraud pattern asks for.")
    else:
        asks = "" if case.pattern_asks == case.pattern else f" ({case.pattern_asks})"
        lines.append(
            f"The nearest pattern is {quoted(case.pattern)}{asks}. Similarity, one less the weighted mean distance, "
            f"is {case.similarity:.2f}; a match takes {case.threshold:.2f}."
        )
    if case.unusualness is not None:
        lines.append(f"Unusualness is {case.unusualness:.2f}; review takes {UNUSUAL_FROM:.2f}.")
    return lines
