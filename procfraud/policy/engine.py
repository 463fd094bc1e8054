"""The rule engine: an event and its history in, a score, a decision and reasons out."""

from collections.abc import Callable
from functools import partial
from statistics import median

from procfraud.policy.decision import ALLOWED, DECISIONS, Decision
from procfraud.policy.history import EVER, NEVER, SPELLINGS, History, Link, trait
from procfraud.policy.rules import Band, Policy, Rule
from procfraud.process import spans
from procfraud.reading.risk_events import RELEASE, SECOND, TYPES, Event
from procfraud.wording import counted, joined, number, opening, quoted

# An event that has arrived counts for the present one even if it is stamped up to this much later. Our choice: events
# that race each other arrive out of order, and must not slip under a rule that way.
SKEW = 60 * SECOND
# For `times_usual`, an amount must also be this many median deviations above the median. Our choice, which spares
# users whose amounts vary widely. In a normal distribution it is about four standard deviations.
_DEVIATIONS = 6
_NOUNS = {
    "login_failed": "failed login",
    "challenge_passed": "passed challenge",
    "register": "registration",
    "ip": "IP address",
}


# Says what a rule found, or None if it does not fire.
Test = Callable[[Event, History], str | None]


class Engine:
    def __init__(self, policy: Policy) -> None:
        self.policy = policy
        tests = [(rule, _test_for(rule)) for rule in policy.rules]
        self._tests = {kind: [each for each in tests if kind in each[0].events] for kind in (*TYPES, RELEASE)}
        self._bands: dict[str, Band | None] = {kind: policy.band(kind) for kind in TYPES}

    @property
    def series(self) -> set[tuple[str, str]]:
        """The entities and types of event whose times or amounts the rules ask about."""
        rules = self.policy.rules
        counts = {(rule.per, rule.count) for rule in rules if rule.count}
        return {*counts, *((rule.per, kind) for rule in rules if rule.times_usual for kind in rule.events)}

    @property
    def link_kinds(self) -> set[str]:
        seen = {f"{rule.per}:{name}" for rule in self.policy.rules for name in rule.traits}
        trusted = {f"trusted:{rule.untrusted}" for rule in self.policy.rules if rule.untrusted}
        return seen | trusted | ({SPELLINGS} if self.policy.users_ignore_case else set())

    def known_user(self, name: str, history: History) -> str:
        """The name that a user's history is under. Where letter case is ignored, that is the last stored spelling."""
        known = history.latest_values(SPELLINGS, name.casefold(), EVER, 1) if self.policy.users_ignore_case else None
        return known[0] if known else name

    def with_known_user(self, event: Event, history: History) -> Event:
        if event.user and self.policy.users_ignore_case:
            return event._replace(user=self.known_user(event.user, history))
        return event

    def decide(self, event: Event, history: History) -> Decision:
        """Adds up the points of the rules that fire on an event, which the history does not hold yet."""
        fired = [(rule, found) for rule, test in self._tests[event.type] if (found := test(event, history))]
        if not fired:
            return ALLOWED
        score, band = sum(rule.points for rule, _ in fired), self._bands[event.type]
        decision = DECISIONS[(score >= band.challenge) + (score >= band.block)] if band else "allow"
        reasons = tuple(f"{opening(rule.name)}: {found} (+{rule.points})." for rule, found in fired)
        return Decision(score, decision, reasons, tuple(rule.name for rule, _ in fired))


def _test_for(rule: Rule) -> Test:
    window = round(spans.seconds(rule.within) * SECOND) if rule.within else None
    if rule.count:
        return partial(_enough, rule, _events, window)
    if rule.count_new:
        return partial(_enough, rule, _new_values, window)
    if rule.count_distinct:
        return partial(_enough, rule, _values, window)
    if rule.new:
        return partial(_new, rule)
    if rule.untrusted:
        return partial(_untrusted, rule)
    return partial(_outsize if rule.times_usual else _large, rule)


def _enough(
    rule: Rule,
    counter: Callable[[Rule, Event, History, str, int], int],
    window: int | None,
    event: Event,
    history: History,
) -> str | None:
    """The test of a rule that counts: whether its window has `at_least` so many.

    A window holds the present event, and not its own far edge. A user's release empties that user's windows.
    """
    owner, after = trait(event, rule.per), EVER if window is None else event.time - window
    if not owner or (count := counter(rule, event, history, owner, after)) < rule.at_least:
        return None
    released = history.released(owner, event.time + SKEW) if rule.per == "user" else EVER
    if released > after and (count := counter(rule, event, history, owner, released)) < rule.at_least:
        return None
    what = rule.count or rule.count_new or rule.count_distinct or ""
    found = counted(count, "new " * bool(rule.count_new) + _NOUNS.get(what, what))
    return (
        found
        + (f" in {rule.within}" if rule.within else "")
        + (f" for {rule.per} {quoted(owner)}" if rule.per != "user" else "")
    )


def _events(rule: Rule, event: Event, history: History, owner: str, after: int) -> int:
    return history.count(rule.per, owner, rule.count or "", after, event.time + SKEW) + (event.type == rule.count)


def _new_values(rule: Rule, event: Event, history: History, owner: str, after: int) -> int:
    """Counts the values first seen in the window. The owner's very first value is the baseline, and so not new."""
    kind, value, until = f"{rule.per}:{rule.count_new}", trait(event, rule.count_new or ""), event.time + SKEW
    count = history.count_first_seen(kind, owner, after, until)
    count += bool(value and history.first_seen(Link(kind, owner, value)) > until)
    return count - (count >= rule.at_least and not history.count_first_seen(kind, owner, EVER, after))


def _values(rule: Rule, event: Event, history: History, owner: str, after: int) -> int:
    """Counts the distinct values in the window. For a late event, those first seen after it are left out."""
    kind, value = f"{rule.per}:{rule.count_distinct}", trait(event, rule.count_distinct or "")
    link, until = Link(kind, owner, value or ""), event.time + SKEW
    count = history.count_last_seen(kind, owner, after)
    if count + bool(value) < rule.at_least:
        return count
    count -= history.count_first_seen(kind, owner, until, NEVER)
    return count + bool(value and (history.last_seen(link) <= after or history.first_seen(link) > until))


def _new(rule: Rule, event: Event, history: History) -> str | None:
    owner, until, found = trait(event, rule.per), event.time + SKEW, []
    for name in rule.new:
        kind, value = f"{rule.per}:{name}", trait(event, name)
        unseen = owner and value and history.first_seen(Link(kind, owner, value)) > until
        if owner and unseen and history.count_first_seen(kind, owner, EVER, until):
            found.append(f"{_NOUNS.get(name, name)} {quoted(value)}")
    return f"first use of {joined(found)}" if found else None


def _untrusted(rule: Rule, event: Event, history: History) -> str | None:
    value = trait(event, rule.untrusted or "")
    if (
        event.user
        and value
        and history.first_seen(Link(f"trusted:{rule.untrusted}", event.user, value)) > event.time + SKEW
    ):
        return f"this user has not registered or passed a challenge from {quoted(value)}"
    return None


def _large(rule: Rule, event: Event, _: History) -> str | None:
    if event.amount is not None and rule.amount_over is not None and event.amount > rule.amount_over:
        return f"{number(event.amount)} is over {number(rule.amount_over)}"
    return None


def _outsize(rule: Rule, event: Event, history: History) -> str | None:
    owner = trait(event, rule.per)
    if event.amount is None or not owner:
        return None
    amounts = [abs(each) for each in history.amounts(rule.per, owner, event.type, event.time + SKEW)]
    if len(amounts) < rule.at_least:
        return None
    size, usual = abs(event.amount), median(amounts)
    if size <= (rule.times_usual or 0) * usual:
        return None
    if size <= usual + _DEVIATIONS * median(abs(each - usual) for each in amounts):
        return None
    return f"{number(size)}, against this {rule.per}'s usual {number(usual)}"
