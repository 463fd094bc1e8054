"""The default method: each sign shifts the odds of a takeover by how much likelier it is in one than in this file."""

from typing import NamedTuple

import numpy as np

from procfraud.execution import progress
from procfraud.numeric.arrays import Floats, Mask
from procfraud.reading.transactions import Transactions
from procfraud.takeover.baselines import Baselines
from procfraud.takeover.detectors import Votes, vote
from procfraud.takeover.screening import Screening, journey, sample_note
from procfraud.takeover.signs import NEW_FOR, RUN_SECONDS, Signs
from procfraud.wording import counted, number, span


class _Rates(NamedTuple):
    """How often we assume a sign in a takeover, and in honest use until the file shows otherwise."""

    takeover: float
    honest: float
    # Signs that mostly come with others count for less than they would alone.
    weight: float = 1.0
    # Whether an account can have it as a habit, as a business makes many payments in an hour.
    habitual: bool = False
    # Whether it counts only against a raised amount. Its honest rate is still that among all rows.
    of_amount: bool = False


# Every figure in this module is our choice, made with simulated transactions in view. None was measured on real fraud.

# The signs "large" and "run" were shaped on the simulated file of the Fraud Detection Handbook (Le Borgne et al.).
_SIGNS = {
    "new device": _Rates(0.85, 0.01),
    "impossible travel": _Rates(0.3, 0.003, 0.5),
    "far from home": _Rates(0.6, 0.03, 0.5),
    "burst": _Rates(0.4, 0.03, 0.5, habitual=True),
    "new payee": _Rates(0.9, 0.3, 0.5),
    "large": _Rates(0.3, 0.005, 0.5, of_amount=True),
    "run": _Rates(0.6, 0.02, 0.7, of_amount=True),
}
# The odds of a takeover before any sign is seen. Takeovers are rare, so it takes strong evidence to raise an alarm.
_PRIOR_ODDS = 1 / 300
# The scores from which risk is low, medium and high. High, the alarm, needs better than even odds.
_LEVELS = (0.02, 0.15, 0.6)
# A sign's rate in the file is drawn towards the assumed one as if by this many more rows, and an account's own rate
# towards the file's. So a small file or a short history cannot make a sign look ordinary.
_PRIOR_ROWS, _PRIOR_OWN_ROWS = 300, 30
# The distance from an account's usual place that is far from home: beyond a daily commute.
_FAR_KM = 200
# The other transactions within an hour that make a burst. One other is ordinary.
_BURST = 2
# Takeovers mostly take this multiple of the usual amount or more. So does this share of honest rows: rent, a car.
_OUTSIZE, _BIG_BILLS = 2.5, 0.01
# How a takeover's amounts are spread over the logarithm of that multiple: a soft step, this high and this steep.
_STEP_HEIGHT, _STEP_STEEPNESS = 0.4, 4
# The share of takeovers whose amount looks like the owner's own. It bounds how far a usual amount clears a row.
_DISGUISED = 0.1
# Evidence is the logarithm of a ratio of odds. This much is added for each unit of an amount's excess, within these
# bounds, so that of two outsize amounts the larger ranks first.
_TILT, _TILT_BOUNDS = 0.3, (-2, 4)
# An amount is outsize if by itself it multiplies the odds by more than this.
_OUTSIZE_ODDS = 20
# A sign is named among the reasons if it adds more than this evidence, which raises the odds by a tenth.
_WORTH_NAMING = 0.1
# The most rows that the detectors are fitted on. A bound on work, which can be low since their votes enter no score.
_MOST_FITTED = 4_000


def _amount_evidence(baselines: Baselines) -> Floats:
    """What each amount says for a takeover. It levels off, since honest people have big bills too."""
    excess, spread = np.maximum(baselines.excess, 0), baselines.spread
    outsize = _STEP_HEIGHT / (1 + np.exp(_STEP_STEEPNESS * (np.log(_OUTSIZE) - excess)))
    honest = np.exp(-0.5 * (excess / spread) ** 2) / (spread * np.sqrt(2 * np.pi)) + _BIG_BILLS * outsize
    tilt = _TILT * np.clip(baselines.excess, *_TILT_BOUNDS)
    return np.log(_DISGUISED + (1 - _DISGUISED) * outsize / honest) + tilt


def _sign_evidence(signs: Signs, rates: _Rates, shown: Mask, known: Mask) -> Floats:
    """What a sign says for a takeover where it is `shown`, and against one where not. Nothing unless it is `known`."""
    among = known | rates.of_amount
    honest = ((shown & among).sum() + _PRIOR_ROWS * rates.honest) / (among.sum() + _PRIOR_ROWS)
    if rates.habitual:
        honest = np.maximum(honest, signs.rate_in_account(shown, honest, _PRIOR_OWN_ROWS))
    honest = np.minimum(honest, rates.takeover)
    ratio = np.where(shown, rates.takeover / honest, (1 - rates.takeover) / (1 - honest))
    return rates.weight * np.log(ratio) * known


def screen(rows: Transactions) -> Screening:
    progress.report("Comparing each account with its history")
    signs = Signs(rows)
    baselines, timed = signs.baselines, ~np.isnan(rows.time)
    amount = _amount_evidence(baselines)
    outsize = amount > np.log(_OUTSIZE_ODDS)
    run = signs.others_within(RUN_SECONDS, outsize)
    shown = {
        "new device": (signs.new_device, ~np.isnan(signs.device_age)),
        "impossible travel": (signs.journey >= 0, ~np.isnan(signs.movement.km) | (signs.journey >= 0)),
        "far from home": (signs.km_from_home > _FAR_KM, ~np.isnan(signs.km_from_home)),
        "burst": (signs.burst >= _BURST, timed),
        "new payee": (signs.payee_age <= NEW_FOR, ~np.isnan(signs.payee_age)),
        "large": (
            rows.amount > np.nanquantile(rows.amount, 1 - _SIGNS["large"].honest),
            baselines.excess > baselines.spread,
        ),
        "run": (run > 0, timed & (amount > 0)),
    }
    evidence = {name: _sign_evidence(signs, _SIGNS[name], *masks) for name, masks in shown.items()}
    # A longer run says more, and each further amount in it adds less.
    evidence["run"] *= 1 + np.log(np.maximum(run, 1)) / 2
    odds = np.log(_PRIOR_ODDS) + amount + np.sum(list(evidence.values()), axis=0)
    score = 1 / (1 + np.exp(-odds))
    risk = np.searchsorted(_LEVELS, score, "right")

    def reasons(row: int) -> list[str]:
        found = [
            _sentence(signs, name, row, int(run[row]))
            for name in shown
            if shown[name][0][row] and evidence[name][row] > _WORTH_NAMING
        ]
        if amount[row] > 0:
            whose = "this account's" if baselines.history[row] else "the file's"
            usual = f"{whose} usual {number(float(f'{baselines.usual[row]:.3g}'))}"
            found.insert(
                int(signs.new_device[row]),
                f"The amount is {rows.amount[row] / baselines.usual[row]:,.1f} times {usual}.",
            )
        return found

    features, located = _features(signs), bool(rows.located.any())
    return Screening(
        method="tuned",
        rows=rows,
        movement=signs.movement,
        features=features,
        votes=_vote(features),
        revote=_vote,
        score=score,
        risk=risk,
        impossible_travel=signs.impossible,
        takeover=(risk == len(_LEVELS)) & signs.new_device if rows.device else None,
        takeover_loose=(signs.journey >= 0) & outsize if located else None,
        reasons=reasons,
        notes=sample_note(len(rows), _MOST_FITTED),
    )


def _sentence(signs: Signs, name: str, row: int, run: int) -> str:
    match name:
        case "new device":
            return f"New device, first seen {span(age)} earlier." if (age := signs.device_age[row]) else "New device."
        case "impossible travel":
            when = "" if signs.journey[row] == row else " when the device first appeared"
            return f"Impossible travel{when}: {journey(signs.movement, signs.journey[row])}."
        case "far from home":
            return f"{signs.km_from_home[row]:,.0f} km from the account's usual place."
        case "burst":
            return f"{counted(int(signs.burst[row]), 'other transaction')} within an hour."
        case "new payee":
            return "New payee."
        case "large":
            return f"Among the largest {_SIGNS[name].honest:.1%} of the file's amounts."
    return f"{counted(run, 'other outsize amount')} within a week."


def _features(signs: Signs) -> dict[str, Floats]:
    """What the detectors vote on. The factors and bounds put them on like scales, so that none drowns the rest."""
    rows, movement, baselines = signs.rows, signs.movement, signs.baselines
    features = {
        "amount for the account": np.clip(baselines.excess / baselines.spread, -1, 12),
        "burst": np.log1p(signs.burst),
    }
    if rows.device:
        features["new device"] = 3.0 * signs.new_device
    if rows.payee:
        features["new payee"] = 0.5 * (signs.payee_age <= NEW_FOR)
    if rows.located.any():
        features["distance"] = np.log1p(np.nan_to_num(movement.km) / _FAR_KM).round(1)
        features["velocity"] = np.log1p(np.nan_to_num(movement.velocity * (movement.km > 5)) / 500).round(1)
    return {name: values.round(3) for name, values in features.items()}


def _vote(features: dict[str, Floats]) -> Votes:
    return vote(np.column_stack(list(features.values())), _MOST_FITTED)
