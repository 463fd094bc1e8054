"""How often two parties meet in a case, against how often their shares of the work would bring them together."""

import numpy as np

from procfraud.numeric.arrays import Floats, Ints, Mask, combine, first_of_each, ranked, spans, totals
from procfraud.parties.comparing import Comparison, Wording, excesses
from procfraud.parties.peers import FEWEST_PEERS, OF_PEOPLE, Counts, spread_of, surprise, tempered
from procfraud.parties.rolls import Roll
from procfraud.reading.values.days import DAY

# The figures below are our own choices, made with the benchmarks' planted schemes and real logs in view. No paper gives
# them.

# People come and go, so a share of the work is taken within each of so many periods.
_PERIODS = 12
# A share within a period or a kind of spending is drawn towards the overall one, as by so many occasions.
_PRIOR = 10
# The spread is fitted on all the pairs, met or not, of so many parties and so many people.
_MOST_PARTIES, _MOST_PEOPLE = 300, 100


def compare_meetings(roll: Roll, step: str, tested: Mask, wording: Wording, fewest: int) -> Comparison:
    """Of the roll's parties with the people who do the step. Meeting oneself is another sign."""
    dealings, peers = roll.dealings, roll.peers
    partner = dealings.numbered("person", dealings.doer(step))
    cases = np.flatnonzero(tested & (roll.party >= 0) & (partner >= 0) & (partner != roll.party))
    party, person = combine(roll.party[cases]), combine(partner[cases])
    parties, people = party.max(initial=-1) + 1, person.max(initial=-1) + 1
    if parties <= FEWEST_PEERS or people < 2:
        return Comparison(wording, peers, 0, [])
    time, met = dealings.first([step])[cases], party * people + person
    # What a person does for one party at one sitting is one occasion, however many cases it clears.
    rows = first_of_each(combine(met, dealings.occasion[cases]))
    rows = rows[first_of_each(combine(met[rows], np.where(np.isnan(time[rows]), rows, time[rows] // DAY)))]
    period = np.searchsorted(np.quantile(np.nan_to_num(time), np.arange(1, _PERIODS) / _PERIODS), time[rows])
    meetings = _Meetings(party[rows], person[rows], [period, combine(dealings.kind[cases[rows]])])
    pairs = meetings.pairs[meetings.times >= fewest]
    tests = int(np.count_nonzero(meetings.occasions >= fewest)) * int(people)
    counts = meetings.counts(pairs)
    # However little someone does for the others, they could be this party's usual contact.
    counts = counts._replace(rate=counts.rate.clip(1 / people))
    if not len(members := np.flatnonzero(counts.stand_out)):
        return Comparison(wording, peers, tests, [])
    surprises = surprise(counts.take(members), spread_of(meetings.counts(meetings.sample()), OF_PEOPLE))
    surprises = tempered(surprises, pairs[members] // people, int(parties), tests)
    whose = np.where(np.isin(met, pairs), np.searchsorted(pairs, met), -1)
    return Comparison(
        wording, peers, tests, list(excesses(counts, members, surprises, cases, whose, roll.party, partner))
    )


class _Meetings:
    """A row for each occasion. A pair's number is its party's, times the number of people, plus its person's."""

    def __init__(self, party: Ints, person: Ints, strata: list[Ints]) -> None:
        self._party, self._person, self._strata = party, person, strata
        self.occasions, self._work = np.bincount(party), np.bincount(person)
        self._pair, self.pairs = ranked(party * len(self._work) + person, len(self.occasions) * len(self._work))
        self.times = np.bincount(self._pair)

    def sample(self) -> Ints:
        parties, people = np.flatnonzero(self.occasions > 1), np.arange(len(self._work))
        parties, people = parties[:: len(parties) // _MOST_PARTIES + 1], people[:: len(people) // _MOST_PEOPLE + 1]
        return (parties[:, None] * len(self._work) + people).ravel()

    def _of_pairs(self, values: np.ndarray, pairs: Ints) -> np.ndarray:
        """0 for a pair that never met."""
        at = np.searchsorted(self.pairs, pairs).clip(max=len(self.pairs) - 1)
        return np.where(self.pairs[at] == pairs, values[at], 0)

    def counts(self, pairs: Ints) -> Counts:
        """A pair's rate is the person's share of the other parties' work, in whichever strata explain it best."""
        party, person = np.divmod(pairs, len(self._work))
        occasions, times = self.occasions[party], self._of_pairs(self.times, pairs)
        overall = (self._work[person] - times + 0.5) / (len(self._party) - occasions + 1)
        expected = np.max([self._expected(pairs, stratum, overall) for stratum in self._strata], axis=0)
        return Counts(occasions, times, (expected / occasions).clip(1e-9, 1 - 1e-9))

    def _expected(self, pairs: Ints, stratum: Ints, overall: Floats) -> Floats:
        (party, person), size = np.divmod(pairs, len(self._work)), int(stratum.max()) + 1
        cell, cells = ranked(self._party * size + stratum, len(self.occasions) * size)
        own, of_cell = np.bincount(cell), cells % size
        weight = own / (np.bincount(stratum)[of_cell] - own + _PRIOR)
        work = np.bincount(self._person * size + stratum, minlength=len(self._work) * size)
        lengths = np.bincount(cells // size)
        rows = spans((np.cumsum(lengths) - lengths)[party], lengths[party])
        pair = np.repeat(np.arange(len(pairs)), lengths[party])
        with_own = weight[rows] * (work[person[pair] * size + of_cell[rows]] + _PRIOR * overall[pair])
        return totals(pair, with_own, len(pairs)) - self._of_pairs(totals(self._pair, weight[cell]), pairs)
