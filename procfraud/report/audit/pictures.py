"""The picture that makes a matter's reason plain: a party beside its peers, or a gap over time."""

from collections.abc import Iterator
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from procfraud.fraud.matters.matter import Matter
from procfraud.numeric.arrays import Floats, Ints, Mask, combine, distinct, first_of_each, totals
from procfraud.parties.dealings import Party
from procfraud.parties.signs.people import OddHours
from procfraud.reading.values.days import DAY, at_midnight, weekday
from procfraud.report import charts
from procfraud.report.audit.index import Index
from procfraud.report.charts import Axis, Guide
from procfraud.wording import counted, quoted, sum_of_money

_COLUMNS = {"vendor": "vendor", "customer": "buyer", "person": "person"}
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MOST_PARTNERS = 4
# Beside a limit, amounts are drawn up to so many times it.
_NEAR_A_LIMIT = 2
# Amounts are counted in twentieths of a limit, from half of it to half as much again.
_AROUND_A_LIMIT = np.arange(10, 31) / 20


class Picture(NamedTuple):
    title: str
    chart: Markup
    note: str = ""


class Pair(NamedTuple):
    """A share of the party's, and the same of its peers'."""

    label: str
    own: float
    peers: float


class Shares(NamedTuple):
    title: str
    own: str
    peers: str
    pairs: list[Pair]


class _Periods(NamedTuple):
    """Months or years, with the day on which each starts and its number of cases."""

    name: str
    starts: Floats
    cases: Floats


class Pictures:
    def __init__(self, index: Index) -> None:
        self._index = index
        self._sorted_amounts = cache(self._amounts_in)
        self._median_amount = cache(lambda currency: float(np.median(self._sorted_amounts(currency))))

    def shares(self, matter: Matter) -> Iterator[Shares]:
        """How often the party shows each sign; and of a pair, who works with whom."""
        if pairs := [Pair(each.title, *each.shares) for each in matter.signs if each.shares]:
            yield Shares("How often, beside its peers", matter.parties[0].label, "its peers", pairs)
        if matter.kind == "party" and len(matter.parties) > 1:
            yield from self._partners(matter.parties[0], matter.parties[1], self._index.places(matter.numbers))

    def charts(self, matter: Matter) -> Iterator[Picture]:
        cases = self._index.places(matter.numbers)
        if matter.kind == "gap":
            yield from self._trend(cases)
        elif matter.kind == "party" and len(cases):
            party, sign = matter.parties[0], matter.signs[0] if matter.signs else None
            if sign and sign.limit:
                yield self._around_the_limit(party, cases, sign.limit)
            if any(each.sign == OddHours.name for each in matter.signs):
                yield from self._hours(party, cases)
            yield from self._timeline(party, cases, sign.limit if sign else 0)

    # Whose each case is

    def _rows_of(self, party: Party) -> Ints:
        """A vendor's or a customer's cases, or a person's steps."""
        column = self._index.texts[_COLUMNS[party.kind]]
        return np.flatnonzero(column.codes == self._codes[party.kind].get(party.name, -2))

    @cached_property
    def _codes(self) -> dict[str, dict[str, int]]:
        names = {kind: self._index.texts[column].names for kind, column in _COLUMNS.items()}
        return {kind: {name: code for code, name in enumerate(own)} for kind, own in names.items()}

    def _cases_of(self, party: Party) -> Ints:
        rows = self._rows_of(party)
        return distinct(self._index.case_of_step[rows]) if party.kind == "person" else rows

    @cached_property
    def _by_people(self) -> Mask:
        """The steps that a person did, and no system."""
        people, systems = self._index.texts["person"], set(map(str.lower, self._index.criteria.no_people))
        return people.among(name for name in people.names if name.lower() not in systems)

    def _commonest_step(self, party: Party, cases: Ints) -> int | None:
        """The activity that a person did most often in the cases."""
        steps = np.intersect1d(self._rows_of(party), self._index.steps_of(cases), assume_unique=True)
        return int(np.bincount(self._index.numbers["activity"][steps]).argmax()) if len(steps) else None

    # Amounts

    @cached_property
    def _document(self) -> Ints:
        """For each case, the first that is a line of the same invoice."""
        index, everyone = self._index, np.arange(len(self._index.cases))
        if not index.is_ledger:
            return everyone
        invoice = index.texts["invoice"].codes[index.bounds[:-1]]
        keys = np.where(invoice < 0, ~everyone, invoice), index.texts["vendor"].codes, index.texts["currency"].codes
        alike = combine(*keys, np.nan_to_num(index.day), index.numbers["original"])
        return first_of_each(alike)[alike]

    @cached_property
    def _amount(self) -> Floats:
        """The amount of each document, at its first case. A credit is no spending, and has none."""
        sums = totals(self._document, np.nan_to_num(self._index.numbers["worth"]), len(self._document))
        return np.where(sums > 0, sums, np.nan)

    def _documents(self, cases: Ints, currency: int) -> Ints:
        own = distinct(self._document[cases])
        return own[(self._amount[own] > 0) & (self._index.texts["currency"].codes[own] == currency)]

    def _amounts_in(self, currency: int) -> Floats:
        return np.sort(self._amount[(self._amount > 0) & (self._index.texts["currency"].codes == currency)])

    def _timeline(self, party: Party, cases: Ints, limit: float) -> Iterator[Picture]:
        index, currency = self._index, self._index.texts["currency"].codes[cases[0]]
        shown, every = (self._documents(each, currency) for each in (cases, np.append(self._cases_of(party), cases)))
        shown, every = (each[~np.isnan(index.day[each])] for each in (shown, every))
        if not len(shown):
            yield from self._trend(cases)
            return
        # A stray date would squeeze all the others into a corner.
        days = np.append(index.day[shown], np.quantile(index.day[every], [0.01, 0.99], method="nearest"))
        x, unit = Axis.of_days(days), index.currency(cases[0])
        others = np.setdiff1d(
            every[(index.day[every] >= x.low) & (index.day[every] <= x.high)], shown, assume_unique=True
        )
        is_far = self._amount[others] > (max(_NEAR_A_LIMIT * limit, self._amount[shown].max()) if limit else np.inf)
        others, usual = others[~is_far], self._median_amount(currency)
        guide = (
            Guide(sum_of_money(limit, unit), limit)
            if limit
            else Guide(f"everyone's median: {sum_of_money(round(usual), unit)}", usual)
        )
        y, scaled = Axis.of_money(f"amount {unit}".strip(), np.append(self._amount[np.append(shown, others)], guide.at))
        series = {
            "other cases of theirs" if party.kind == "person" else "its other cases": others,
            "this matter": shown,
        }
        points: charts.Series = {name: (index.day[own], scaled(self._amount[own])) for name, own in series.items()}
        title = "Its amounts over time" if party.kind != "person" else "The amounts of their cases over time"
        note = "One mark for each invoice; none for credits. " * index.is_ledger
        note += f"Too large to show: {is_far.sum():,}." * bool(is_far.any())
        yield Picture(title, charts.dots(title, x, y, points, guide._replace(at=float(scaled(guide.at)))), note)

    def _around_the_limit(self, party: Party, cases: Ints, limit: float) -> Picture:
        currency, edges = self._index.texts["currency"].codes[cases[0]], limit * _AROUND_A_LIMIT
        amounts = np.sort(self._amount[self._documents(self._cases_of(party), currency)])
        own, everyone = (np.diff(np.searchsorted(each, edges)) for each in (amounts, self._sorted_amounts(currency)))
        told = sum_of_money(limit, self._index.currency(cases[0]))
        x = Axis("amount", edges[0], edges[-1], [(each, charts.brief(each)) for each in edges[::5]])
        title, counts = f"Amounts around {told}", (everyone - own, own)
        note = f"Of {counted(int(own.sum()), 'amount')} of its own in this range, and {counts[0].sum():,} of others."
        return Picture(title, _beside_peers(title, x, party, *counts, Guide(told, limit)), note)

    # People and times

    def _partners(self, party: Party, partner: Party, cases: Ints) -> Iterator[Shares]:
        index = self._index
        if partner.kind != "person" or (activity := self._commonest_step(partner, cases)) is None:
            return
        people = index.texts["person"]
        steps = np.flatnonzero((index.numbers["activity"] == activity) & self._by_people)
        is_its = np.isin(index.case_of_step[steps], self._cases_of(party))
        own, others = (
            np.bincount(people.codes[steps[mask]], minlength=len(people.names)) for mask in (is_its, ~is_its)
        )
        pairs = [
            Pair(people.names[code], own[code] / own.sum(), others[code] / max(others.sum(), 1))
            for code in np.argsort(-own, kind="stable")[:_MOST_PARTNERS].tolist()
            if own[code]
        ]
        what = "handles the payments" if index.is_ledger else f"does {quoted(index.criteria.activities[activity])}"
        yield Shares(f"Who {what}", f"in the cases of {party.label}", "in all other cases", pairs)

    def _hours(self, party: Party, cases: Ints) -> Iterator[Picture]:
        index = self._index
        steps = ~np.isnan(index.local_time)
        is_its = np.zeros(len(steps), dtype=bool)
        is_its[self._rows_of(party) if party.kind == "person" else index.steps_of(self._cases_of(party))] = True
        if party.kind == "person":
            steps &= (index.numbers["activity"] == self._commonest_step(party, cases)) & self._by_people
        time, is_its = index.local_time[steps], is_its[steps]
        ways = {
            "Days of the week": (weekday(time), Axis("", 0, 7, [(at + 0.5, name) for at, name in enumerate(_WEEKDAYS)]))
        }
        if not at_midnight(time).all():
            hours = Axis("hour", 0, 24, [(hour, f"{hour}:00") for hour in range(0, 25, 6)])
            ways = {"Hours of the day": (time % DAY // 3_600, hours), **ways}
        for title, (slot, x) in ways.items():
            others, own = (np.bincount(slot[mask].astype(int), minlength=int(x.high)) for mask in (~is_its, is_its))
            yield Picture(title, _beside_peers(title, x, party, others, own))

    @cached_property
    def _periods(self) -> _Periods:
        """The log's months, or its years if that would be too many. Stray dates are left out."""
        dated = ~np.isnan(self._index.day)
        days, weights = self._index.day[dated], self._index.numbers["weight"][dated]
        first, last = np.quantile(days, charts.WITHOUT_STRAYS, method="nearest").astype("datetime64[D]")
        unit, name = ("M", "month") if last - first < np.timedelta64(6 * 365, "D") else ("Y", "year")
        kind = f"datetime64[{unit}]"
        starts = np.arange(first.astype(kind), last.astype(kind) + 2).astype("datetime64[D]").astype(float)
        return _Periods(name, starts, np.histogram(days, starts, weights=weights)[0])

    def _trend(self, cases: Ints) -> Iterator[Picture]:
        index = self._index
        if not len(cases := cases[~np.isnan(index.day[cases])]):
            return
        name, starts, every = self._periods
        own = np.histogram(index.day[cases], starts, weights=index.numbers["weight"][cases])[0]
        x = Axis.of_days(starts, margin=0)
        for title, values, label in (
            (f"Such cases by {name}", own, "{:,.10g}"),
            (f"As a share of each {name}'s cases", 100 * own / every.clip(1), "{:g}%"),
        ):
            y = Axis.over("", [0, 4, values.max()], label.format)
            yield Picture(title, charts.columns(title, x, y, {"": values}))


def _beside_peers(title: str, x: Axis, party: Party, others: Ints, own: Ints, guide: Guide | None = None) -> Markup:
    counts = {"the others": others, f"this {party.kind}": own}
    shares = {name: 100 * each / max(each.sum(), 1) for name, each in counts.items()}
    y = Axis.over("share", [0, *(each.max() for each in shares.values())], "{:g}%".format)
    return charts.columns(title, x, y, shares, guide)
