"""Recipes that users write."""

import shutil
from random import Random

import numpy as np
import pandas as pd
import pytest

import procfraud
from procfraud import InputError
from procfraud.erp.changes import with_undoings
from procfraud.erp.evaluation import Evaluator
from procfraud.erp.recipe import Undoing
from procfraud.erp.rows import Rows
from procfraud.reading.table import Coded
from tests.builders import ROOT

EXAMPLE = ROOT / "examples/small_erp"


def following(tmp_path, old, new):
    folder = shutil.copytree(EXAMPLE, tmp_path / "erp", dirs_exist_ok=True)
    text = (folder / "recipe.yaml").read_text()
    assert old in text
    (folder / "recipe.yaml").write_text(text.replace(old, new, 1))
    return folder / "recipe.yaml", text[: text.index(old)].count("\n") + 1


def test_the_example_finds_the_payment_with_no_approval():
    results = procfraud.check(EXAMPLE / "tables", recipe=EXAMPLE / "recipe.yaml")
    assert results["verdict"].tolist() == ["suspected", "clear", "clear", "clear"]
    assert (results["case"][0], results["at_stake"][0]) == ("1003", 7900)
    assert "(document 'transfers 901', link inferred from supplier and amount)" in results["reasons"][0]


def test_the_first_version_of_a_recipe_still_opens():
    log = procfraud.extract(EXAMPLE / "tables", recipe=ROOT / "tests/stored/1/recipe/recipe.yaml")
    assert log["concept:name"].value_counts().to_dict() == {
        "Create order": 4,
        "Post invoice": 4,
        "Approve order": 3,
        "Pay": 3,
    }


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version: 1", "version: 9", "Upgrade"),
        ("sop: sop.yaml", "sop: ../sop.yaml", "recipe's own folder"),
        ("sop: sop.yaml", "sop: other.yaml", "no 'other.yaml' beside"),
        ("parent: orders", "parent: order", "Did you mean 'orders'"),
        ("- from: invoices", "- from: ../secret.csv", "none of the recipe's tables"),
        ("- from: transfers", "- form: transfers", "Did you mean 'from'"),
        ("take: supplier", "take: suplier", "Did you mean 'supplier'"),
        ("earlier: true", "erlier: true", "not known here"),
        ("when: not given(invoice_id)", "when: not given(invoice_id", "ends where"),
        ("when: not given(invoice_id)", "when: invoice_id", "neither true nor false"),
        ("by: [supplier, total]", "by: [{supplier: total}]", "same kind"),
        ("{time: sent}", "{time: \"open('x')\"}", "no function 'open'"),
        ("{time: sent}", "{time: sent + supplier}", "'supplier' is text"),
        ("{time: sent}", "{time: \"part(supplier, '(')\"}", "regular expression"),
        ("from: approvals", "from: approval", "Did you mean 'approvals'"),
        ("set: {time: approved, ", "set: {time: approver, ", "'time' is text"),
    ],
)
def test_a_mistake_is_refused_with_its_line_before_any_table_is_read(tmp_path, old, new, cause):
    recipe, line = following(tmp_path, old, new)
    with pytest.raises(InputError, match=rf"recipe.yaml, line {line}\b.*{cause}"):
        procfraud.check(tmp_path / "no such folder", recipe=recipe)


def test_a_mangled_recipe_is_followed_or_refused(tmp_path):
    random, words = Random(0), (EXAMPLE / "recipe.yaml").read_text().split(" ")
    shutil.copy(EXAMPLE / "sop.yaml", tmp_path)
    filled, refused = [at for at, word in enumerate(words) if word], 0
    for _ in range(80):
        mangled, at = list(words), random.choice(filled)
        mangled[at] = words[random.choice(filled)].strip() + "\n" * words[at].count("\n")
        (tmp_path / "r.yaml").write_text(" ".join(mangled))
        try:
            assert len(procfraud.extract(EXAMPLE / "tables", recipe=tmp_path / "r.yaml"))
        except InputError:
            refused += 1
    assert 0 < refused < 80


def test_a_row_that_reaches_several_cases_shares_its_amount_out(tmp_path):
    step = "  - {step: Rebate, from: transfers, by: supplier, shared_by: total, set: {time: sent, amount: total}}\n"
    log = procfraud.extract(
        EXAMPLE / "tables", recipe=following(tmp_path, "  - step: Pay\n", step + "  - step: Pay\n")[0]
    )
    shares = log.query("`concept:name` == 'Rebate' and `case:vendor` == 'S1'")["amount"]
    assert shares.tolist() == [953.64, 246.36]


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        ("-n + 2 * 3", [5, 2, None]),
        ("if(t in ['', 'b'] and not n < 2, 1, 0)", [0, 0, 1]),
        ("either(n / (n - 1), 9)", [9, 4 / 3, 9]),
        ("total(n, t == '')", [5, 5, 0]),
        ("text(t, ':', n)", ["a007:1", "a007:4", ":"]),
        (r"key(part(t, '(\d+)$'))", ["7", "7", ""]),
    ],
)
def test_formulas(formula, values):
    rows = Rows(3, {"t": Coded.of_list(["a007", "a007", None]), "n": np.array([1, 4, np.nan])})
    found = Evaluator(rows).value(formula)
    assert (found.to_list() if isinstance(found, Coded) else [None if pd.isna(e) else e for e in found]) == values


@pytest.mark.parametrize(
    ("changes", "since"),
    [
        ("A>B B>A", [None, 0]),
        ("A>B B>C", [None, None]),
        ("A>B B>C C>A", [None, None, 0]),
        ("A>B B>A A>B B>A", [None, 0, None, 2]),
        (">B B>", [None, 0]),
        (">B A>", [None, None]),
        ("> >", [None, None]),
    ],
)
def test_which_change_undoes_which(changes, since):
    old, new = (Coded.of_list(each) for each in zip(*(each.split(">") for each in changes.split()), strict=True))
    rows = Rows(len(since), {"of": Coded.blank(len(since)), "a": old, "b": new, "time": np.arange(len(since)) * 1.0})
    found = with_undoings(rows, Undoing(undoing="of", old="a", new="b", within="1 day"), [])
    assert [None if pd.isna(each) else each for each in found["since"]] == since
