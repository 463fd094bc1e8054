"""The effect of a change to the library, as tables."""

from collections.abc import Iterator, Sequence

from procfraud.fraud.matters.matter import Matter
from procfraud.fraud.training.effect import Effect, Standing
from procfraud.numeric.arrays import Mask
from procfraud.numeric.cents import HALF_A_CENT
from procfraud.report.audit.money import as_cell, in_words
from procfraud.report.content import Cell, Grid
from procfraud.wording import listed

_MOST_EXAMPLES = 5


def effect_grids(effect: Effect) -> list[Grid]:
    before, after = effect.before, effect.after
    cases = before.suspected, after.suspected, effect.gained, effect.lost
    matters = before.matters, after.matters, effect.matters_gained, effect.matters_lost
    was, now = before.suspected_money, after.suspected_money
    money = [before.totals(each) for each in (was, now, now - was, was - now)]
    rows: list[tuple[Cell, ...]] = [
        ("matters", *(len(own) for own in matters)),
        ("suspected matters", *(sum(each.verdict == "suspected" for each in own) for own in matters)),
        ("cases suspected", *(int(own.sum()) for own in cases)),
        *[("at stake in those cases", *map(in_words, money))] * any(money),
        *_against_decisions(effect),
    ]
    note = " ".join(
        [
            *_cases("Newly suspected", after, effect.gained),
            *_cases("No longer suspected", before, effect.lost),
            *_cases("Still suspected, with less at stake", before, after.suspected & (now < was - HALF_A_CENT)),
        ]
    )
    header = "Figure", "Now", "With the change", "Gained", "Lost"
    grid = Grid("Effect on this log", header, rows, note or "No case becomes suspected, or stops being so.")
    examples = _examples("Matters gained", effect.matters_gained), _examples("Matters lost", effect.matters_lost)
    return [grid, *(each for each in examples if each.rows)]


def _against_decisions(effect: Effect) -> Iterator[tuple[Cell, ...]]:
    for name, cases in (("confirmed", effect.labels.fraud), ("dismissed", effect.labels.honest)):
        if cases.any():
            masks = effect.before.suspected, effect.after.suspected, effect.gained, effect.lost
            yield f"{name} cases suspected, of {cases.sum():,}", *(int((cases & each).sum()) for each in masks)


def _cases(words: str, standing: Standing, cases: Mask) -> list[str]:
    return [f"{words}: {listed(standing.names(cases), most=_MOST_EXAMPLES)}."] if cases.any() else []


def _examples(title: str, matters: Sequence[Matter]) -> Grid:
    rows = [
        (each.title, each.verdict, as_cell(each.money) if each.money else None) for each in matters[:_MOST_EXAMPLES]
    ]
    return Grid(title, ("Matter", "Verdict", "At stake"), rows, left_out=len(matters) - len(rows))
