"""What is said where a second reading fits nearly as well: a question, or a note that names both."""

from collections.abc import Collection, Iterator

from procfraud.errors import Ambiguous
from procfraud.reading.recognising.columns import Column
from procfraud.reading.recognising.fitting import Fit
from procfraud.reading.recognising.payments import VENDOR
from procfraud.reading.roles import option_for
from procfraud.wording import listed, quoted

# Two readings whose points differ by less are both plausible. Our choice: it is about what one hint is worth.
_CLOSE = 2.0
_LOG_ROLE = {"date": "time", "vendor_name": "seller", "vendor_number": "seller_id"}
_CALLED = {"vendor_name": "vendor", "vendor_number": "vendor's number", "invoice": "invoice number"}


def close_rivals(fit: Fit, role: str) -> list[Column]:
    """The other columns that fit a role nearly as well as its own, and would give other results."""
    own = fit.chosen.get(role)
    rivals = (each.candidate.column for each in fit.rivals.get(role, ()) if each.margin < _CLOSE)
    of_vendor = [each.column for other, each in fit.chosen.items() if {other, role} <= {*VENDOR}]
    return [each for each in rivals if each not in of_vendor and not (own and _are_equivalent(role, own.column, each))]


def _are_equivalent(role: str, one: Column, other: Column) -> bool:
    """Whether either column would give the same results in a role."""
    if role in ("amount", "date", "time"):
        return one.cells.to_list() == other.cells.to_list()
    # A number serves as well as a name to tell cases apart, but what a step means is read from its name.
    return one.is_like(other) and (role != "activity" or other.kind != "text" or one.kind == "text")


def question(source: str, role: str, columns: Collection[Column]) -> Ambiguous:
    """The refusal that asks which of the columns has a role."""
    called, option = _CALLED.get(role, role), option_for(_LOG_ROLE.get(role, role))
    if not columns:
        return Ambiguous(f"{source} has dates and amounts, and no {called}. Name it with {option}, or pass --ledger.")
    return Ambiguous(
        f"{source}: the {called} could be {listed((each.name for each in columns), 'or')}, and "
        f"neither the headers nor the values settle it. Name the column with {option}."
    )


def perhaps_a_log(source: str, case: str, activity: str) -> Ambiguous:
    return Ambiguous(
        f"{source} may be a log with its cases in {quoted(case)} and its steps in {quoted(activity)}, but those follow "
        "no clear order. Name the two columns with --case NAME and --activity NAME, or for a ledger pass --ledger."
    )


def perhaps_a_ledger(source: str, amount: str) -> Ambiguous:
    return Ambiguous(
        f"{source} may be a ledger with its amounts in {quoted(amount)}, but it has no dates and no headers to confirm "
        "that. If each row is a payment or a sale of its own, pass --ledger, and name any dates with --time NAME."
    )


def doubts(source: str, fit: Fit, needed: Collection[str] = (), optional: Collection[str] = ()) -> Iterator[str]:
    """A note for each close choice in these roles. A needed one that no header speaks for is refused instead."""
    for role in (*needed, *optional):
        if role in fit.chosen and (rivals := close_rivals(fit, role)):
            if role in needed and not fit.is_backed(role):
                raise question(source, role, [fit.chosen[role].column, *rivals])
            yield choice(role, fit.chosen[role].column, rivals)


def choice(role: str, chosen: Column, others: Collection[Column]) -> str:
    """The note that says which column got a role, and which others might have."""
    return (
        f"The {_CALLED.get(role, role)} is {quoted(chosen.name)}, and not "
        f"{listed((each.name for each in others), 'or', most=4)}. "
        f"To change that, pass {option_for(_LOG_ROLE.get(role, role))}."
    )


def without_column(fit: Fit, role: str) -> Iterator[str]:
    """A note if no column got a role, though some came close and have no header that speaks against it."""
    unopposed = {each.candidate.column for each in fit.rivals.get(role, ()) if each.candidate.header >= 0}
    if role not in fit.chosen and (rivals := [each for each in close_rivals(fit, role) if each in unopposed]):
        yield none_taken(role, rivals)


def none_taken(role: str, candidates: Collection[Column]) -> str:
    return (
        f"No column was taken as the {_CALLED.get(role, role)}. If it is "
        f"{listed((each.name for each in candidates), 'or')}, pass {option_for(_LOG_ROLE.get(role, role))}."
    )
