"""Which claims a debit settles."""

import numpy as np
import pytest

from procfraud.erp.settling import Items, settled


def parts(*rows, may_lack=False):
    """A row is a document, its size, its clearing, the document that it names, and 'claim', 'pays' or ''."""
    documents, sizes, clearings, references, kinds = zip(*rows, strict=True)
    code = {name: at for at, name in enumerate(dict.fromkeys((*documents, *clearings, *references)))} | {"": -1}
    codes = (np.array([code[each] for each in column]) for column in (clearings, documents, references))
    masks = np.array(kinds) == "claim", np.array(kinds) == "pays", np.full(len(rows), may_lack)
    found = settled(Items(np.array(sizes, dtype=float), np.arange(len(rows), dtype=float), *codes, *masks))
    return {
        (documents[source], documents[target] if target >= 0 else None): round(part * sizes[source], 2)
        for source, target, part in zip(*found, strict=True)
    }


def test_a_last_payment_goes_to_what_a_partial_one_left_open():
    rows = (
        ("A", -100, "c", "", "claim"),
        ("B", -50, "c", "", "claim"),
        ("P", 80, "c", "A", "pays"),
        ("Q", 70, "c", "", "pays"),
    )
    assert parts(*rows) == {("P", "A"): 80, ("Q", "A"): 20, ("Q", "B"): 50}


def test_a_residual_item_that_names_nothing_leads_back_through_its_document():
    rows = (
        ("A", -100, "c", "", "claim"),
        ("P", 100, "c", "", "pays"),
        ("P", -60, "d", "", ""),
        ("Q", 60, "d", "", "pays"),
    )
    assert parts(*rows) == {("P", "A"): 100, ("Q", "A"): 60}


def test_payments_that_are_cleared_together_go_to_the_invoices_in_turn():
    rows = (
        ("A", -10, "c", "", "claim"),
        ("P", 10, "c", "", "pays"),
        ("B", -30, "c", "", "claim"),
        ("Q", 30, "c", "", "pays"),
    )
    assert parts(*rows, ("K", 40, "c", "", ""), ("K", -40, "c", "", "")) == {
        ("P", "A"): 10,
        ("Q", "B"): 30,
        ("K", None): 40,
    }


@pytest.mark.parametrize(("may_lack", "found"), [(True, {("P", "A"): 10, ("P", None): 15}), (False, {("P", "A"): 25})])
def test_what_a_clearing_has_too_much_may_be_for_absent_claims(may_lack, found):
    assert parts(("A", -10, "c", "", "claim"), ("P", 25, "c", "", "pays"), may_lack=may_lack) == found


def test_a_payment_for_an_invoice_with_nothing_open_pays_it_again():
    rows = ("A", -10, "c", "", "claim"), ("P", 10, "c", "A", "pays"), ("Q", 10, "c", "", "pays")
    assert parts(*rows, may_lack=True) == {("P", "A"): 10, ("Q", "A"): 10}


@pytest.mark.parametrize("seed", range(20))
def test_no_money_is_made_or_lost_whatever_the_items(seed):
    random, count = np.random.default_rng(seed), 60
    size = random.integers(-9_999, 9_999, count) / 100
    clearing, document, reference = random.integers(-1, 8, count), *random.integers(-1, 40, (2, count))
    is_claim, pays, may_lack = random.random((3, count)) < 0.5
    reference[random.random(count) < 0.7] = -1
    found = settled(
        Items(size, random.random(count), clearing, document, reference, is_claim & (size < 0), pays, may_lack)
    )
    assert np.bincount(found.source, found.part, count) == pytest.approx((size > 0) * 1.0, abs=1e-5)
    assert is_claim[found.target[found.target >= 0]].all()


def test_a_clearing_of_thousands_gives_no_row_for_every_pair():
    size, nothing = np.repeat([-7.0, 7.0], 5_000), np.full(10_000, -1)
    found = settled(Items(size, nothing * 1.0, nothing + 1, np.arange(10_000), nothing, size < 0, size > 0, size > 0))
    assert found.target.tolist() == list(range(5_000))
