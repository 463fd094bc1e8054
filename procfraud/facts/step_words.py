"""What the name of a step or a status says. A name only proposes: what a step does is for the log to show."""

import re
from collections.abc import Collection
from functools import lru_cache

from procfraud.facts.vocabulary import (
    APPROVING,
    AROUND_PAYING,
    ASKING,
    AWAITING,
    BANK,
    BESIDE_PAYING,
    BILLING,
    BLOCK,
    BUYING,
    CANCELLING,
    CHANGING,
    CHARGING,
    CHECKING,
    COMING_IN,
    CREDIT,
    DEMAND,
    DOING,
    DUES,
    ENDING,
    FAILING,
    GOODS,
    INVOICE,
    LIFTING,
    MESSAGE,
    NOTICE,
    ORDER,
    OVERRIDING,
    PAYEE,
    PAYING,
    PAYING_OUT,
    PREPARING,
    RECEIVING,
    REFUNDING,
    REJECTING,
    REQUISITION,
    SELLING,
    SENDING,
    STOPPING,
    SUM,
    TO_PAY,
    TO_SOMEONE,
    UNDOING,
    UNPAID,
    UPDATING,
    WAY_TO_PAY,
    says,
    words_of,
)


@lru_cache(4_096)
def payment_strength(step: str) -> int:
    """How surely a name says that money moves: 0 is not at all, 1 is the paperwork around it, and 4 is the surest.

    >>> [payment_strength(step) for step in ("release funds", "Pay", "Payment", "confirm payment", "Payment letter")]
    [4, 3, 2, 1, 0]
    """
    if not (mentions_paying(step) or says(REFUNDING, step)):
        return 0
    about = APPROVING, REJECTING, STOPPING, CHECKING, AWAITING, CHANGING, MESSAGE
    if any(says(words, step) for words in about) or (says(FAILING, step) and not says(REFUNDING, step)):
        return 0
    is_done = says(TO_PAY, step) or words_of(step).endswith((" paid", " paid out"))
    if (says(BESIDE_PAYING, step) and not (says(TO_PAY, step) or _is_sent_to_someone(step))) or (
        says(PREPARING, step) and not is_done
    ):
        return 0
    if says(AROUND_PAYING, step):
        return 1
    return 2 + (is_done or says(DOING, step) or says(SENDING, step)) + says(PAYING_OUT, step)


def mentions_paying(step: str) -> bool:
    return says(PAYING, step) or says(PAYING_OUT, step) or _sends_money(step)


def _sends_money(step: str) -> bool:
    return says(SUM, step) and says(SENDING, SUM.sub("", words_of(step), count=1))


def _is_sent_to_someone(step: str) -> bool:
    """And is not a request that is sent."""
    return (
        says(TO_SOMEONE, step)
        and " to " in (words := words_of(step))
        and not BESIDE_PAYING.search(words.partition(" to ")[0])
    )


def mentions_money(step: str) -> bool:
    return mentions_paying(step) or says(SUM, step) or says(REFUNDING, step)


def sounds_like_sending(step: str) -> bool:
    return says(SENDING, step)


def may_pay_unnamed(step: str) -> bool:
    """Nothing in its name speaks against its being the payment."""
    others = MESSAGE, NOTICE, PREPARING, AROUND_PAYING, BESIDE_PAYING, ENDING, GOODS, ORDER, STOPPING, REJECTING
    return not any(says(words, step) for words in others)


def sounds_like_refund(step: str) -> bool:
    return says(REFUNDING, step)


def merely_refunds(step: str) -> bool:
    """It speaks of a refund, and of no undoing besides."""
    rest = REFUNDING.sub("", words_of(step))
    return says(REFUNDING, step) and not (says(UNDOING, rest) or says(FAILING, rest))


def sounds_like_money_out(step: str) -> bool:
    """It says which way the money goes, or to whom."""
    is_out = any(says(words, step) for words in (PAYING_OUT, REFUNDING, PAYEE, TO_SOMEONE)) or _sends_money(step)
    return is_out and not sounds_like_money_in(step)


def sounds_like_dues(step: str) -> bool:
    return says(DUES, step)


@lru_cache(4_096)
def sounds_like_money_in(step: str) -> bool:
    is_no_money = says(PREPARING, step) or says(ASKING, step) or _is_sent_to_someone(step)
    return (
        (says(PAYING, step) or says(PAYING_OUT, step) or says(SUM, step)) and says(COMING_IN, step) and not is_no_money
    )


def billing_steps(steps: Collection[str]) -> set[str]:
    """Those that ask another to pay. Whose invoice a step means is told by what the other steps speak of."""
    sells = any(says(SELLING, step) for step in steps)
    buys = any(says(BUYING, step) or (says(PAYEE, step) and not payment_strength(step)) for step in steps)
    return {
        step
        for step in steps
        if says(CHARGING, step) or (says(BILLING, step) and (says(SELLING, step) or (sells and not buys)))
    }


@lru_cache(4_096)
def sounds_like_rejection(step: str) -> bool:
    return says(REJECTING, step) and not says(CHANGING, step)


def sounds_like_notice(step: str) -> bool:
    """It tells someone something, and decides nothing."""
    return says(NOTICE, step)


def sounds_like_stop(step: str) -> bool:
    """A cancellation, a deletion or a block; or the lifting of one."""
    return says(STOPPING, step)


def sounds_like_override(step: str) -> bool:
    """It lifts a block, or goes round a check."""
    return says(OVERRIDING, step) or (says(BLOCK, step) and says(LIFTING, step))


@lru_cache(4_096)
def sounds_like_approval(step: str) -> bool:
    return says(APPROVING, step) and not any(says(words, step) for words in (REJECTING, STOPPING, AWAITING))


def names_goods(step: str) -> bool:
    return says(GOODS, step)


def sounds_like_goods(step: str) -> bool:
    return names_goods(step) and not any(says(words, step) for words in (REJECTING, STOPPING, CHANGING))


def sounds_like_invoice(step: str) -> bool:
    return says(INVOICE, step) and not any(says(words, step) for words in (REJECTING, STOPPING, CHANGING))


def _does_it(step: str) -> bool:
    """It is the act itself, and not its approval, its change or its undoing."""
    about = APPROVING, REJECTING, STOPPING, CHECKING, AWAITING, CHANGING, NOTICE, CREDIT
    return not any(says(words, step) for words in about) and not payment_strength(step)


@lru_cache(4_096)
def sounds_like_ordering(step: str) -> bool:
    names_more = any(says(words, step) for words in (REQUISITION, INVOICE, RECEIVING))
    return says(ORDER, step) and _does_it(step) and not names_more


@lru_cache(4_096)
def sounds_like_order_change(step: str) -> bool:
    return (says(CHANGING, step) or says(UPDATING, step)) and not says(INVOICE, step) and not says(BANK, step)


@lru_cache(4_096)
def sounds_like_receiving(step: str) -> bool:
    other = any(says(words, step) for words in (INVOICE, REQUISITION, PAYING))
    return says(RECEIVING, step) and (names_goods(step) or not says(ORDER, step)) and _does_it(step) and not other


@lru_cache(4_096)
def sounds_like_invoicing(step: str) -> bool:
    """
    >>> [sounds_like_invoicing(step) for step in ("Enter Vendor Bill", "Receive bill of lading")]
    [True, False]
    """
    return says(INVOICE, step) and _does_it(step)


@lru_cache(4_096)
def sounds_like_credit(step: str) -> bool:
    """A credit note, or the cancelling of an invoice."""
    return says(CREDIT, step) or (says(INVOICE, step) and (says(UNDOING, step) or says(REJECTING, step)))


@lru_cache(4_096)
def sounds_like_reversal(step: str) -> bool:
    """It takes a payment back. A bare 'cancel' does not say that."""
    is_about_one = any(says(words, step) for words in (MESSAGE, PREPARING, CHECKING, AWAITING))
    if is_about_one or (says(BESIDE_PAYING, step) and not says(COMING_IN, step)):
        return False
    of_money = mentions_paying(step) or says(WAY_TO_PAY, step)
    is_bare = len(words_of(step).split()) == 1 and says(UNDOING, step) and not words_of(step).startswith("cancel")
    return is_bare or says(REFUNDING, step) or (of_money and (says(UNDOING, step) or says(FAILING, step)))


def sounds_like_memo(step: str) -> bool:
    """A credit note, or a debit memo."""
    return says(CREDIT, step) and not any(says(words, step) for words in (STOPPING, CHECKING, MESSAGE))


def sounds_like_cancellation(step: str) -> bool:
    """It withdraws the invoice, the claim or the whole case."""
    is_whole = len(words_of(step).split()) == 1 or says(INVOICE, step) or says(DEMAND, step) or says(ORDER, step)
    return says(CANCELLING, step) and is_whole and not (names_goods(step) or says(MESSAGE, step))


def sounds_void(status: str) -> bool:
    """The payment was stopped or taken back. A hold that was lifted stopped nothing.

    >>> [sounds_void(status) for status in ("Void", "On hold", "Paid - hold released", "Paid, then reversed")]
    [True, True, False, True]
    """
    if any(says(words, status) for words in (UNDOING, REJECTING, FAILING)):
        return not re.match(r"(not|no|non|nicht|niet|tidak)\b", words_of(status))
    is_paid = payment_strength(STOPPING.sub("", words_of(status))) > 2 and not says(UNPAID, status)
    return says(STOPPING, status) and not (is_paid or says(LIFTING, status))


def sounds_unpaid(status: str) -> bool:
    return says(UNPAID, status)


@lru_cache(4_096)
def sounds_like_bank_change(step: str) -> bool:
    about = any(says(words, step) for words in (APPROVING, REJECTING, CHECKING, AWAITING, AROUND_PAYING, MESSAGE))
    return says(BANK, step) and (says(CHANGING, step) or says(UPDATING, step)) and not about
