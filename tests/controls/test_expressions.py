"""Random expressions against a plain evaluation, case by case and in exact fractions. None stands for unknown."""

import json
import operator
import random
from fractions import Fraction

import pandas as pd
import pytest

import procfraud
from procfraud.controls.expressions import parse

ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": lambda a, b: a / b if b else None}
COMPARISONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt}


def known(function, *values):
    return None if None in values else function(*values)


def either(*truths):
    return True if True in truths else None if None in truths else False


def at(case, step):
    return [row["x"] for row in case if row["activity"] == step]


def value(dice, depth):
    """As its text, and as a function of a case's rows."""
    if depth and dice.random() < 0.6:
        (a, left), (b, right), sign = value(dice, depth - 1), value(dice, depth - 1), dice.choice("+-*/")
        return f"({a} {sign} {b})", lambda case: known(ARITHMETIC[sign], left(case), right(case))
    step, number = dice.choice("ab"), Fraction(dice.randint(-4, 8), 2)
    return dice.choice(
        [
            (str(float(number)), lambda _: number),
            ("x", lambda case: max((row["x"] for row in case if row["x"] is not None), default=None)),
            (f"count('{step}')", lambda case: Fraction(len(at(case, step)))),
            (f"sum(x, '{step}')", lambda case: known(lambda *each: sum(each, Fraction()), *at(case, step))),
            (f"first(`x`, '{step}')", lambda case: [*at(case, step), None][0]),
            (f"last(x, '{step}')", lambda case: [None, *at(case, step)][-1]),
        ]
    )


def condition(dice, depth):
    if depth and dice.random() < 0.6:
        (a, left), (b, right) = condition(dice, depth - 1), condition(dice, depth - 1)

        def both(case):
            return known(operator.not_, either(known(operator.not_, left(case)), known(operator.not_, right(case))))

        return dice.choice(
            [
                (f"({a} or {b})", lambda case: either(left(case), right(case))),
                (f"{a} and {b}", both),
                (f"not ({a})", lambda case: known(operator.not_, left(case))),
            ]
        )
    if dice.random() < 0.2:
        names = dice.sample(["red", "green", "blue"], 2)
        return f"colour in {names}", lambda case: known(lambda colour: colour.lower() in names, case[0]["colour"])
    (a, left), (b, right), sign = value(dice, 2), value(dice, 2), dice.choice(list(COMPARISONS))
    return f"{a} {sign} {b}", lambda case: known(COMPARISONS[sign], left(case), right(case))


@pytest.mark.parametrize("seed", range(3))
def test_against_a_plain_evaluation(write, seed):
    dice, cases = random.Random(seed), {}
    for name in map(str, range(40)):
        colour, numbers = dice.choice(["red", "Green", "blue", None]), [None, *(Fraction(n, 10) for n in range(-9, 30))]
        row = {"case": name, "colour": colour}
        cases[name] = [
            row | {"activity": dice.choice("ab"), "x": dice.choice(numbers)} for _ in range(dice.randint(1, 4))
        ]
    log = pd.DataFrame([row for case in cases.values() for row in case]).astype({"x": float})
    conditions = {f"e{n}": condition(dice, 3) for n in range(100)}
    sop = {"controls": [{"name": name, "holds": text} for name, (text, _) in conditions.items()]}
    workpaper = write("w.xlsx", "")
    procfraud.check(log, sop=write("sop.yaml", json.dumps(sop)), output=workpaper)
    found = pd.read_excel(workpaper, "evidence", engine="calamine", dtype=str)
    truths = {(row.case, row.step): {"control": False, "unchecked": None}[row.kind] for row in found.itertuples()}
    for name, (text, plainly) in conditions.items():
        assert [truths.get((case, name), True) for case in cases] == list(map(plainly, cases.values())), text


def test_any_text_is_parsed_or_refused():
    dice = random.Random(0)
    words = [*"()[],+-*/<>=!`'\" .1", "==", "x", "count", "sum", "'a'", "not", "in", "and", "or", "1e99", "é", "\n"]
    refused = 0
    for _ in range(5_000):
        try:
            parse(" ".join(dice.choices(words, k=dice.randint(0, 7))))
        except ValueError as error:
            refused += str(error).endswith((".", "?"))
    assert 4_900 < refused < 5_000


@pytest.mark.parametrize("due", ["2026-03-13", "13/03/2026", "46094", "1773360000"])
@pytest.mark.parametrize("rule", ["time <= due", "due - time >= 0", "time - due < 1"])
def test_a_date_is_a_date_however_it_is_spelled(write, due, rule):
    log = pd.DataFrame({"case": ["a", "b"], "activity": "pay", "time": ["2026-03-13", "2026-03-14"], "due": due})
    results = procfraud.check(log, sop=write("sop.yaml", f"controls: [{{holds: {rule}}}]")).sort_values("case")
    assert results["verdict"].tolist() == ["clear", "review"]
