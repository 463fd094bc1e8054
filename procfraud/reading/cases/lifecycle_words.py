"""What the words in a lifecycle column mean, and which column that is if its name does not say."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from procfraud.numeric.arrays import Ints, combine
from procfraud.reading import roles
from procfraud.reading.formats.header import folded, usual
from procfraud.reading.table import Coded, Table

UNKNOWN, COMPLETES, STARTS, PAUSES, NO_STEP = range(5)

# The transitions of the XES standard's lifecycle extension (IEEE 1849).
_OF_XES = {
    "complete": COMPLETES,
    "start": STARTS,
    "suspend": PAUSES,
    **dict.fromkeys(
        usual("schedule, assign, reassign, resume, withdraw, autoskip, manualskip, ate_abort, pi_abort"), NO_STEP
    ),
}
# Other programs' words for them. These can also be steps in their own right, as in a helpdesk's log, so they count only
# beside a word for completion.
_BESIDE_COMPLETION = {
    word: meaning
    for meaning, words in {
        COMPLETES: "completed, end, ended, finish, finished, done, selesai, beendet, abgeschlossen",
        STARTS: "started, begin, began, begun, mulai, dimulai, gestartet",
        PAUSES: "suspended, pause, paused",
        NO_STEP: "scheduled, assigned, reassigned, resumed, withdrawn, skip, skipped, abort, aborted, abort_activity,"
        "abort_case, cancel, cancelled, canceled, terminated, failed",
    }.items()
    for word in usual(words)
}
# Words that mean a start only where no other word does, and the column holds nothing but the stages of a step.
_UNDER_WAY = usual("running, in progress, active, executing")
_OF_WHAT = re.compile(r"^(?:activity|task|step|workitem|job|element)")
# The first rows in which a lifecycle column is looked for, and the most words that it has. Bounds on work.
_SAMPLE, _MOST_WORDS = 2_000, 20


def meanings(words: Sequence[str]) -> Ints:
    """What each of a column's words means for a step.

    >>> meanings(["Started", "Completed", "Waiting"]).tolist() == [STARTS, COMPLETES, UNKNOWN]
    True
    >>> meanings(["Open.Running.InProgress", "Closed.Cancelled", "Closed"]).tolist() == [STARTS, NO_STEP, COMPLETES]
    True
    """
    known, plain = _OF_XES | _BESIDE_COMPLETION, [_OF_WHAT.sub("", folded(word)) for word in words]
    found = {known.get(word) for word in plain if word not in _UNDER_WAY}
    if COMPLETES not in found:
        known = _OF_XES
    elif not found & {STARTS, None}:
        known |= dict.fromkeys(_UNDER_WAY, STARTS)
    are_states = any("." in word and _of_state(word) for word in words)
    return np.array(
        [(are_states and _of_state(word)) or known.get(bare, UNKNOWN) for word, bare in zip(words, plain, strict=True)],
        dtype=int,
    )


def _of_state(word: str) -> int:
    """The meaning of a state of the Business Process Analytics Format, such as Open.Running.Suspended."""
    first, *rest = map(folded, word.split("."))
    if first == "open":
        return PAUSES if "suspended" in rest else STARTS if "running" in rest else NO_STEP
    if first in ("closed", "completed"):
        return COMPLETES if set(rest) <= {"completed", "success"} else NO_STEP
    return UNKNOWN


def with_lifecycle(table: Table, columns: Mapping[str, str], given: Mapping[str, str], case: Ints) -> dict[str, str]:
    """The roles, with a column whose starts are followed by completions as the lifecycle."""
    if "lifecycle" in {**columns, **given}:
        return dict(columns)
    taken = {name for role, name in columns.items() if role != "activity" or role in given}
    for name in (name for name in table.columns if name not in taken and _has_the_words(table, name)):
        others = [other for other in table.columns if other not in {*taken, name}]
        guess = roles.assign(others, {"activity": roles.STEP_ROLES["activity"]}, {}).get("activity")
        activity = guess if name == columns["activity"] else columns["activity"]
        if activity and _come_in_pairs(table.text(name), combine(case, table.text(activity).codes)):
            return {**columns, "activity": activity, "lifecycle": name}
    return dict(columns)


def _has_the_words(table: Table, name: str) -> bool:
    words = Coded.of(table.columns[name][:_SAMPLE]).compact()
    if not 1 < len(words.distinct) <= _MOST_WORDS:
        return False
    found = meanings(words.names)
    return STARTS in found and (words.spread(found, UNKNOWN)[words.present] != UNKNOWN).mean() > 0.5


def _come_in_pairs(words: Coded, step: Ints) -> bool:
    """Whether most steps that start also complete. A case's status has the same words, but never both for one step."""
    meaning = words.spread(meanings(words.names), UNKNOWN)
    started = np.unique(step[meaning == STARTS])
    return 2 * int(np.isin(started, step[meaning == COMPLETES]).sum()) > len(started)
