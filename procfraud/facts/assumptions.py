"""The conventions in sentences, each with the option or the SOP key that changes it."""

from collections.abc import Collection, Iterator

from procfraud.facts.clues import Clues
from procfraud.facts.conventions import OF_PAYMENTS, Conventions
from procfraud.facts.one_time import OneTimeVendors
from procfraud.facts.payment_step import Guess
from procfraud.facts.step_meanings import UNDOING
from procfraud.reading.event_log import RowAccount
from procfraud.reading.roles import is_running_total
from procfraud.wording import counted, joined, listed, quoted

_MOST_SHOWN = 3
_EFFECTS = {
    "reversal": "takes a payment back",
    "credit": "is a credit, which may explain a second payment",
    "cancellation": "cancels what was due, and brings no money back",
}


def of_the_guess(guess: Guess, remedy: str = "pass --payment STEP") -> str:
    incoming = f" At {listed(guess.incoming)}, money seems to come in." if guess.incoming else ""
    if guess.steps:
        doubt = f", but it may be {listed(guess.rivals, 'or')}" if guess.rivals else ""
        taken = f"The payment step is taken to be {listed(guess.steps, 'or')}{doubt}."
        return f"{taken}{incoming} If it is another, {remedy}."
    where = f" By its place, it may be {listed(guess.rivals, 'or')}." if guess.rivals else ""
    return (
        f"No payment step was found, so no case is tested for a wrong payment.{incoming}{where} "
        f"If there is one, {remedy}."
    )


def of_the_rest(
    conventions: Conventions, clues: Clues, account: RowAccount, steps: Collection[str], unnumbered: int
) -> Iterator[str]:
    """`unnumbered` counts the cases with a placeholder."""
    yield from _of_signs(conventions, clues, account, steps)
    yield from _of_currencies(conventions)
    if is_running_total(amount := account.columns.get("amount", "")):
        yield (
            f"{quoted(amount)} is taken for a running total, so each payment is worth its case's first value. "
            "For another column, pass --column amount=NAME."
        )
    if clues.with_claims:
        yield (
            f"{quoted(amount)} and the columns numbered like it are taken for a case's claims, and are added up. There "
            f"are several in {counted(clues.with_claims, 'case')}. For one column alone, pass --column amount=NAME."
        )
    if unnumbered:
        placeholders = conventions.placeholders
        texts = dict.fromkeys((*placeholders.texts, *sorted(text for _, text in placeholders.of_vendors)))
        yield (
            f"Taken for no invoice numbers, so that no duplicate can be found in {counted(unnumbered, 'case')}: "
            f"{listed(texts, most=_MOST_SHOWN)}. {_to_change('invoice_numbers: [TEXT]')}"
        )
    if account.is_ledger and clues.has_invoices:
        equal = "even if they are all equal" if conventions.equal_lines else "unless the whole invoice is there twice"
        yield (
            f"Rows with one vendor, invoice number and day are the lines of one invoice, {equal}. "
            + _to_change(f"equal_lines: {'no' if conventions.equal_lines else 'yes'}")
        )
    if void := sorted(filter(conventions.is_void, +clues.statuses)):
        rows = counted(sum(clues.statuses[status] for status in void), "row")
        yield f"No money left in {rows} with the status {listed(void, 'or')}. {_to_change('void: [STATUS]')}"
    yield from _of_one_time(conventions.one_time)
    yield from _of_steps(conventions, steps)


def _to_change(entry: str) -> str:
    return f"To change that, write conventions: {{{entry}}} in the SOP."


def _of_signs(conventions: Conventions, clues: Clues, account: RowAccount, steps: Collection[str]) -> Iterator[str]:
    plus, minus = clues.count_signs(conventions.steps.payments or frozenset(steps))
    turned = OF_PAYMENTS in conventions.negative
    payments, credits = (minus, plus) if turned else (plus, minus)
    if turned or minus or (account.is_ledger and plus):
        others = f" Any other amount is a credit: {credits:,} in all." if credits else ""
        doubt = " That is most of them: check it." if credits > payments else ""
        yield (
            f"Payments are the amounts with {'a' if turned else 'no'} minus.{others}{doubt} "
            + _to_change(f"sign: {'plus' if turned else 'minus'}")
        )


def _of_currencies(conventions: Conventions) -> Iterator[str]:
    if len(conventions.scales) > 1:
        blank = f"A blank is {conventions.currency}." if conventions.currency else "A blank is a currency of its own."
        yield (
            f"Amounts are in {joined(conventions.scales, most=6)}, and are not converted. Each is compared and added "
            "only within its currency, and ranks by its size there. A limit in the SOP holds for each currency alike. "
            f"{blank} {_to_change('currency: CODE')}"
        )


def _of_one_time(one_time: OneTimeVendors) -> Iterator[str]:
    if one_time.numbers:
        pooled = listed(sorted(one_time.pooled), most=_MOST_SHOWN)
        shared = f" Accounts that very many share are taken for no payee's own: {pooled}." if one_time.pooled else ""
        yield (
            f"Taken for collective numbers of one-time vendors: {listed(one_time.numbers, most=_MOST_SHOWN)}. "
            f"There, the payee is the bank account, or else the name.{shared} "
            + _to_change("regular_vendors: [NUMBER]")
        )


def _of_steps(conventions: Conventions, steps: Collection[str]) -> Iterator[str]:
    found = {meaning: conventions.steps.that_mean(meaning, sorted(steps)) for meaning in UNDOING}
    told = [f"{listed(own, 'or', most=_MOST_SHOWN)} {_EFFECTS[meaning]}." for meaning, own in found.items() if own]
    if told and conventions.steps.payments:
        yield f"{' '.join(told)} {_to_change('steps: {STEP: other}')}"
