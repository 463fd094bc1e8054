"""Signs in how a person works.

Each sign's figures are our own choices, made with the benchmarks' planted schemes in view.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from procfraud.facts.step_meanings import UNDOING
from procfraud.facts.step_words import sounds_like_bank_change, sounds_like_override
from procfraud.numeric.arrays import Floats, Ints, Mask, combine, distinct, totals
from procfraud.numeric.statistics import HANDFUL
from procfraud.parties.comparing import Comparison, Marks, Wording, against_peers
from procfraud.parties.dealings import Dealings
from procfraud.parties.peers import FEWEST_PEERS, OF_PEOPLE, Norm
from procfraud.parties.signs.base import Scene, Sign
from procfraud.reading.values.days import DAY, at_midnight, at_weekend
from procfraud.wording import quoted, span

_HOUR, _WEEK = 3_600, 7 * 24


def _entrusted(dealings: Dealings) -> list[str]:
    """The steps that not everyone should do. If no name tells of one, every role may be."""
    duties = [step for step in dealings.steps if dealings.is_duty(step)]
    others = (
        step
        for step in dealings.steps
        if sounds_like_override(step) or sounds_like_bank_change(step) or dealings.meanings.of(step) in UNDOING[:2]
    )
    return list(dict.fromkeys([*(duties or dealings.roles), *others]))


class OutsideRole(Sign):
    """A person now and then does a duty that is not their work, and that people like them leave to others."""

    name, family, kin = "outside their role", "people", "duties"
    # A step is a person's own work from this share of their cases, or of all who do it; or if it is no handful.
    OF_THEIR_WORK, OF_THE_STEP = 0.15, 0.1
    # It is also the work of all in a team that does this share of it.
    OF_A_TEAM = 0.5
    # Outsiders do no more than this share of the step.
    BY_OUTSIDERS = np.inf

    def steps(self, dealings: Dealings) -> list[str]:
        return _entrusted(dealings)

    def comparisons(self, scene: Scene) -> Iterator[Comparison]:
        dealings = scene.dealings
        if len(dealings.steps) < 2 or not dealings.roles:
            return
        occasions = _occasions(dealings, [(acts.case, acts.person) for acts in dealings.steps.values()])
        for step in self.steps(dealings):
            doer = _unless_settling(dealings, step)
            done = _occasions(dealings, [(np.arange(len(doer)), doer)])
            every = len(distinct(dealings.occasion[dealings.steps[step].case]))
            is_outsider = (done < self.OF_THEIR_WORK * occasions) & (done < self.OF_THE_STEP * every)
            of_team = totals(dealings.team + 1, done)[dealings.team + 1]
            is_outsider &= (done < HANDFUL) & (of_team < self.OF_A_TEAM * every)
            is_guarded = done[is_outsider].sum() <= self.BY_OUTSIDERS * every
            if len(outsiders := np.flatnonzero(is_outsider)) <= FEWEST_PEERS or not is_guarded:
                continue
            teams, members = [combine(dealings.team[outsiders])], np.arange(len(outsiders))
            counts = Norm(members, teams, np.ones_like(members), occasions[outsiders]).counts(done[outsiders])
            cases = np.flatnonzero(np.append(is_outsider, False)[doer])
            whose, party = np.searchsorted(outsiders, doer[cases]), dealings.numbered("person", doer)
            shows = f"had {quoted(step)} done by them, which is not their usual work"
            wording = Wording("cases", shows, f"with {quoted(step)} outside their role", step)
            found = against_peers(counts, self.fewest, cases, whose, party, None, OF_PEOPLE)
            yield Comparison(wording, "others with similar work", len(outsiders), found)


class SpecialistsStep(OutsideRole):
    """A person now and then does a step that is left to a few others, though it orders, approves or pays nothing."""

    name, BY_OUTSIDERS = "a specialist's step", 0.15

    def steps(self, dealings: Dealings) -> list[str]:
        entrusted = _entrusted(dealings)
        return [step for step in dealings.steps if step not in entrusted]


def _unless_settling(dealings: Dealings, step: str) -> Ints:
    """Who did the step in each case. Whoever cancels an invoice also clears it off the books, which pays no one."""
    doer = dealings.doer(step)
    if step in dealings.meanings.payments:
        for undoing in dealings.undoing_steps:
            doer[doer == dealings.doer(undoing)] = -1
    return doer


def _occasions(dealings: Dealings, work: list[tuple[Ints, Ints]]) -> Ints:
    """For each person, on how many they did any of the work, which is given as cases and who did each."""
    people = len(dealings.people)
    keys = [distinct((dealings.occasion[case] * people + person)[person >= 0]) for case, person in work]
    return np.bincount(distinct(np.concatenate(keys)) % people, minlength=people)


class BothSides(Sign):
    """A person does two steps of a case that are nearly always left to two people."""

    name, family, kin, their_way, where_it_pays = "both sides of a duty", "people", "duties", 0.9, True
    # One person does both in at most this share of the cases. Under this share of a step, one does little of it.
    SELDOM, LITTLE = 0.2, 0.01

    def marks(self, scene: Scene) -> Iterator[Marks]:
        dealings = scene.dealings
        duties = [step for step in _entrusted(dealings) if step in dealings.roles]
        for at, step in enumerate(duties):
            doer = _unless_settling(dealings, step)
            for other in (role for role in dealings.roles if role not in duties[: at + 1]):
                before = _unless_settling(dealings, other)
                tested, same = (doer >= 0) & (before >= 0), doer == before
                if (same & tested).sum() > self.SELDOM * tested.sum():
                    continue
                both = f"both {quoted(other)} and {quoted(step)}"
                wording = Wording("cases", f"had {both} done by them", f"with {both}", f"{other}, {step}")
                # Whoever does much of both steps does both by chance, and is compared with others who do.
                share = np.bincount(before[before >= 0], minlength=len(dealings.people)) / np.sum(before >= 0)
                like = np.log2((share / self.LITTLE).clip(1)).astype(int)
                yield Marks(wording, same, tested, like[doer], role=step)


class OddHours(Sign):
    """A step is done at night, on a day off, far from the hours that its person keeps, or when hardly anyone works."""

    name, family, their_way = "odd hours", "people", 0.5
    # The night's hours; the hours beyond a person's own that are far; and a deserted hour's share of an average one.
    NIGHT, FAR, DESERTED = (21, 6), 3, 0.1
    # A person's own hours lie between these quantiles of their times of day.
    OWN_HOURS = (0.15, 0.85)

    def marks(self, scene: Scene) -> Iterator[Marks]:
        dealings = scene.dealings
        for step in dealings.steps if dealings.is_ledger else dealings.roles:
            time = dealings.first([step])
            if not (dated := ~np.isnan(time)).any():
                continue
            timed, hour = dated & ~at_midnight(time), time % DAY / _HOUR
            at_night, on_day_off = (
                timed & ((hour >= self.NIGHT[0]) | (hour < self.NIGHT[1])),
                _is_day_off(dealings, time),
            )
            variants = {
                "at night": (at_night, timed),
                "on a day off": (on_day_off, dated),
                "far from their own hours": (self._is_far(dealings.doer(step), hour, timed), timed),
                "when hardly anyone works": (self._is_deserted(dealings.doer(step), time, timed), timed),
            }
            # One evening's batch is one piece of evidence.
            day, role = combine(time // DAY), None if dealings.is_ledger else step
            among, what = ("days with a payment", "one") if dealings.is_ledger else ("days", quoted(step))
            for when, (shown, tested) in variants.items():
                wording = Wording(among, f"had {what} {when}", when if role is None else f"with {what} {when}", when)
                yield Marks(wording, shown, tested, occasion=day, role=role)

    def _is_deserted(self, person: Ints, time: Floats, timed: Mask) -> Mask:
        """In an hour of the week that has next to none of the other people's work."""
        own, found = np.flatnonzero(timed & (person >= 0)), np.zeros(len(person), dtype=bool)
        who, hour = combine(person[own]), (time[own] // _HOUR % _WEEK).astype(int)
        work = np.bincount(who * _WEEK + hour, minlength=(who.max(initial=0) + 1) * _WEEK).reshape(-1, _WEEK)
        others = work.sum(axis=0) - work
        found[own] = (others * _WEEK <= self.DESERTED * others.sum(axis=1, keepdims=True))[who, hour]
        return found

    def _is_far(self, person: Ints, hour: Floats, timed: Mask) -> Mask:
        own, far = timed & (person >= 0), np.zeros(len(person), dtype=bool)
        hours = pd.Series(hour[own]).groupby(person[own])
        early, late = (hours.transform("quantile", share).to_numpy() for share in self.OWN_HOURS)
        far[own] = (hour[own] < early - self.FAR) | (hour[own] > late + self.FAR)
        return far


def _is_day_off(dealings: Dealings, time: Floats) -> Mask:
    if dealings.calendar is None:
        return at_weekend(time)
    start = time // DAY * DAY
    return dealings.calendar.clock(start + DAY) == dealings.calendar.clock(start)


class Hasty(Sign):
    """A step is done in a tenth of the time that it usually takes, or less."""

    name, family, kin, where_it_pays = "hasty", "people", "speed", True
    # A hasty step takes one of these shares of the median time, or less.
    FRACTIONS = (0.1, 0.01)
    # It is not haste if more than this share of all cases are as quick.
    SELDOM = 0.2

    def marks(self, scene: Scene) -> Iterator[Marks]:
        dealings = scene.dealings
        for step in (step for step in dealings.roles if not dealings.is_afterthought(step)):
            wait = dealings.first([step], "wait")
            if not (tested := wait >= 0).any() or not (usual := float(np.median(wait[tested]))):
                continue
            for fraction in self.FRACTIONS:
                if (quick := wait <= fraction * usual).sum() <= self.SELDOM * tested.sum():
                    shows = f"had {quoted(step)} within {span(fraction * usual)}, where {span(usual)} is usual"
                    yield Marks(Wording("cases", shows, f"with a hasty {quoted(step)}", step), quick, tested, role=step)
