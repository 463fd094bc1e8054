"""A unit price that is far from its product's usual one."""

from collections.abc import Collection
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from procfraud.controls.built_in.base import BuiltIn, Objection, first_lacking, objections
from procfraud.controls.built_in.supplies import PRICE
from procfraud.controls.context import Context
from procfraud.controls.outcome import BROKEN, MEASURED, POSSIBLE, Objections, Outcome
from procfraud.facts.payments import at_steps
from procfraud.numeric.arrays import Floats, Ints, combine, largest, medians, totals
from procfraud.reading.cases.payments import is_unit_price
from procfraud.reading.event_log import EventLog
from procfraud.reading.master_data import MasterData
from procfraud.reading.table import Coded
from procfraud.wording import counted, number, quoted, sum_of_money

# The median absolute deviation times this is the standard deviation, if the values are normal. A statistical constant.
_TO_SIGMA = 1.4826

# The other figures are our choices, made with the benchmark's inspected sales in view.
# It takes this many prices of a product to say what is usual.
_FEWEST_PRICES = 5
# The least standard deviation of log prices, about 6%. Without it, a fixed price list would make a discount a fraud.
_LEAST_SPREAD = 0.06
# A product's few prices say little of its spread, so that is averaged with the whole log's, which counts as this many.
_POOLED = 10
# The spread that is used then moves from the whole log's towards the product's by this power of their ratio. It is at
# least this share of the product's.
_OWN_SPREAD, _LEAST_OF_OWN = 0.25, 0.5
# A person's record is how far their other prices lie from the usual ones. So that a short record excuses little, it is
# averaged with this many usual prices: over all products, and for the one product.
_UNPROVEN, _UNPROVEN_FOR_PRODUCT = 5, 1
# The most standard deviations that one price adds to a record, and that a record can excuse.
_MOST_EXCUSED = 3.5
# A record can add at most this share of that to a price's distance, so it cannot make a usual price odd.
_MOST_ADDED = 0.25
# Odd prices for other products raise a person's distances by up to this share.
_ODD_ELSEWHERE = 0.5


class OddPrice(BuiltIn):
    """Finds unit prices that are far above or below the median price of their product.

    Prices are compared by ratio, so half the usual price is as far as double. Someone who is always a little dearer or
    cheaper than the others is excused that much. Their odd prices for other products count against them.
    """

    kind: ClassVar[str] = "odd_price"
    finds: ClassVar[str] = "priced far from what is usual for the product"
    loses_money: ClassVar[bool] = False
    runs_at_gate: ClassVar[bool] = False
    odd_price: bool
    """Turns the control on or off."""
    suspect_from: float = Field(default=6, gt=0)
    """The distance from the usual price, in standard deviations, from which a price is suspected."""
    review_from: float = Field(default=4, gt=0)
    """The distance from which it is for review."""

    def lacks(self, has: Collection[str], steps: Collection[str]) -> str | None:
        return first_lacking(
            has,
            ("products", ["product"]),
            ("quantities or unit prices", ["quantity", "invoiced_quantity", "unit_price", PRICE]),
            ("amounts", ["amount", "unit_price"]),
        )

    def entries(self, context: Context, first: int = 0) -> pd.DataFrame:
        """One for each case: at its first step with both an amount and a quantity, or else by the case's own."""
        log, blank = context.log, np.full(len(context.log), np.nan)
        own = {role: each.of_case.numbers for role, each in log.of_payment.items() if each.of_case.numbers is not None}
        amount, quantity = context.facts.amount, log.number("quantity")
        quantity, step = own.get("invoiced_quantity", quantity), log.bounds[:-1]
        if context.facts.has_running_total:
            amount = context.facts.worth
        elif log.amounts is not None and log.quantities is not None and (log.sources or "invoiced_quantity" not in own):
            both = context.first(np.flatnonzero(~np.isnan(log.amounts + log.quantities)))
            amount, quantity = np.where(both >= 0, [log.amounts[both], log.quantities[both]], [amount, quantity])
            step = np.where(both >= 0, both, step)
        case = np.flatnonzero(
            self.takes_part(context)
            & log.payment_text("product").present
            & (log.lengths > 0)
            & ~context.facts.has_void_status
        )
        people = log.people.take(step[case]).to_series()
        return at_steps(context.facts, step[case], first).assign(
            amount=amount[case],
            quantity=quantity[case],
            price=own.get("unit_price", blank)[case],
            product=log.payment_text("product").take(case).to_series(),
            who=lambda rows: people.fillna(rows["vendor"]),
            may_be_price=is_unit_price(log.account.columns),
            only_check=_is_the_only_check(log),
        )

    def check(self, context: Context) -> Outcome:
        found, log = super().check(context).objections, context.log
        if _is_the_only_check(log):
            nameless = self.takes_part(context) & ~log.payment_text("product").present
            found += Objections.unknown(np.flatnonzero(nameless), "it names no product")
        return Outcome(np.bincount(found.case, minlength=len(log)) > 0, found)

    def compare(self, entries: pd.DataFrame, master: MasterData) -> Objections:
        entries = entries.sort_values("place", ignore_index=True)  # Sums of floats depend on their order.
        product = combine(*(Coded.of_series(entries[name]).codes for name in ("product", "currency")))
        entries["price"] = price = _unit_prices(entries, product)
        priced = np.isfinite(price) & (price > 0)
        known = priced & (np.bincount(product[priced], minlength=len(product))[product] >= _FEWEST_PRICES)
        lacking = {
            "it has no amount": entries["amount"].isna() & ~priced,
            "it has no quantity": entries["amount"].notna() & ~np.isfinite(price),
            "its amount is 0": entries["only_check"] & (price == 0),
            f"its product has under {_FEWEST_PRICES} prices": entries["only_check"] & priced & ~known,
        }
        unknown = [Objections.unknown(entries["number"][rows].to_numpy(), why) for why, rows in lacking.items()]
        return Objections.joined([*self._judged(entries[known].reset_index(drop=True), product[known]), *unknown])

    def _judged(self, entries: pd.DataFrame, product: Ints) -> list[Objections]:
        if not len(entries):
            return []
        who, logs = Coded.of_series(entries["who"]).codes, np.log(entries["price"].to_numpy())
        usual = medians(product, logs)[product]
        distance, odd_elsewhere = _distances(logs - usual, product, who, self.review_from)
        degree, is_odd = distance / (distance + self.suspect_from), distance >= min(self.review_from, self.suspect_from)
        worth = entries["price"] * entries["quantity"].abs()
        odd = entries.assign(
            usual=np.exp(usual),
            prices=np.bincount(product)[product],
            largest=largest(np.fmax(entries["amount"].abs(), worth).to_numpy(), product, product.max() + 1)[product],
            distance=distance,
            degree=degree,
            odd_elsewhere=odd_elsewhere,
        )[is_odd]
        measured = Objections.of(entries["number"].to_numpy()[~is_odd], "", standing=MEASURED, degree=degree[~is_odd])
        return [objections(entries, list(map(self._objection, odd.itertuples()))), measured]

    def _objection(self, row: Any) -> Objection:
        ratio = row.price / row.usual
        far = f"{number(ratio, 1)} times" if ratio > 1 else f"{_small(100 * ratio)}% of"
        words = (
            f"the unit price of {quoted(row.product)} is {_price(row.price, row.currency)}, "
            f"{far} the usual {_price(row.usual, row.currency)} (the middle one of {row.prices:,} prices)"
        )
        if row.odd_elsewhere:
            words += f"; {quoted(row.who)} has {counted(row.odd_elsewhere, 'odd price')} for other products"
        # A slip in the quantity would put more at stake than the product ever sold for.
        money = np.fmin(abs(row.price - row.usual) * np.nan_to_num(abs(row.quantity), nan=1), row.largest)
        standing = BROKEN if row.distance >= self.suspect_from else POSSIBLE
        return Objection(row.Index, standing, words, round(float(money), 2), degree=row.degree)


def _is_the_only_check(log: EventLog) -> bool:
    return log.account.is_ledger and "invoice" not in log.of_payment


def _price(price: float, currency: object) -> str:
    return (
        sum_of_money(price, currency)
        if price >= 0.1
        else f"{_small(price)} {currency if isinstance(currency, str) else ''}".rstrip()
    )


def _small(value: float) -> str:
    return np.format_float_positional(value, precision=2, fractional=False, trim="-")


def _unit_prices(entries: pd.DataFrame, product: Ints) -> Floats:
    """A column that is called a price is that of one unit, unless dividing it by the quantity makes it steadier."""
    amount, quantity = entries["amount"].to_numpy(), entries["quantity"].to_numpy()
    with np.errstate(divide="ignore", invalid="ignore"):
        each = np.abs(amount / quantity)
    if entries["may_be_price"].any():
        both = np.isfinite(each) & (each > 0)
        logs = np.log(each[both]), np.log(np.abs(amount[both]))
        divided, whole = (np.abs(own - medians(product[both], own)[product[both]]).sum() for own in logs)
        each = each if divided < whole else np.abs(amount)
    return np.where(entries["price"].isna(), each, entries["price"].abs())


def _distances(off: Floats, product: Ints, who: Ints, odd_from: float) -> tuple[Floats, Ints]:
    """Each price's distance in standard deviations, and how many odd ones its originator has for other products.

    `off` is the logarithm of each price over its product's usual one.
    """
    most = _MOST_EXCUSED * _spread(off)
    person, pair, named = combine(who), combine(who, product), who >= 0

    def others(group: Ints, values: Floats, unproven: int) -> Floats:
        values = values.clip(-most, most)
        return named * (totals(group, values)[group] - values) / (np.bincount(group)[group] - 1 + unproven)

    habit = others(person, off, _UNPROVEN)
    habit += others(pair, off - habit, _UNPROVEN_FOR_PRODUCT)
    left = np.minimum(np.abs(off - habit.clip(-most, most)), np.abs(off) + _MOST_ADDED * most)
    pooled, count = _spread(left), np.bincount(product)
    own = np.sqrt((count * (_TO_SIGMA * medians(product, left)) ** 2 + _POOLED * pooled**2) / (count + _POOLED))
    spread = np.maximum(pooled * (own / pooled) ** _OWN_SPREAD, _LEAST_OF_OWN * own)
    distance = left / np.maximum(spread, _LEAST_SPREAD)[product]
    odd = distance >= odd_from
    elsewhere = named * (totals(person, odd)[person] - totals(pair, odd)[pair])
    rest = np.bincount(person)[person] - np.bincount(pair)[pair]
    return distance * (1 + _ODD_ELSEWHERE * elsewhere / (rest + _UNPROVEN)), elsewhere.astype(int)


def _spread(off: Floats) -> float:
    return max(_TO_SIGMA * float(np.median(np.abs(off))), _LEAST_SPREAD)
