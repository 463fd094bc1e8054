"""The quick tests on whole columns lose no duplicate that comparing every payment finds."""

import random
import re

import numpy as np
import pyarrow as pa
import pytest

import procfraud
from procfraud.controls.built_in import candidates
from procfraud.facts.invoice_digits import long_digits, may_be_alike, nonzero_digits
from procfraud.facts.invoice_numbers import InvoiceNumber, likeness
from procfraud.reading.table import Coded
from tests.builders import ledger_of

PIECES = ("0", "00", "1", "12", "4417", "20417", "2026", "305", "INV", "No", "A", "O", "-", "/", "é")


def number(chance):
    return "".join(chance.choices(PIECES, k=chance.randint(0, 3))) + str(chance.randrange(10 ** chance.randint(1, 6)))


def disguised(text, chance):
    at, piece = chance.randrange(len(text)), chance.choice(PIECES)
    head, tail = text[:at], text[at:]
    swapped, dropped, changed = head + tail[1::-1] + tail[2:], head + tail[1:], head + piece[0] + tail[1:]
    return chance.choice([text, swapped, dropped, changed, head + piece + tail, f"{text}-{piece}"]) or text


def test_numbers_that_are_alike_always_pass():
    chance = random.Random(1)
    originals = [number(chance) for _ in range(5_000)]
    texts = [each for text in originals for each in (text, disguised(text, chance))]
    numbers, one = list(map(InvoiceNumber.of, texts)), np.arange(0, len(texts), 2)
    are_alike = np.array([likeness(numbers[at], numbers[at + 1]) is not None for at in one])
    passes = may_be_alike(Coded.of_list(texts), one, one + 1)
    assert passes[are_alike].all() and are_alike.sum() > 2_000 and not passes.all()


def test_the_digits_of_a_column_are_those_of_each_number():
    chance = random.Random(2)
    texts = ["", *(disguised(number(chance), chance) for _ in range(2_000))]
    assert nonzero_digits(pa.array(texts)[5:]).to_pylist() == [re.sub("[^1-9]", "", text) for text in texts[5:]]
    last_runs = [["", *re.findall("[1-9][0-9]{2,}", text)][-1] for text in texts]
    assert long_digits(Coded.of_list(texts)).to_list() == last_runs


@pytest.mark.parametrize("amounts", [10, 200])
def test_a_ledger_has_the_same_reasons_when_every_payment_is_compared(monkeypatch, amounts):
    chance, rows = random.Random(3), []
    for _ in range(400):
        row = [chance.choice("UVWXYZ"), number(chance), round(100 + 3.37 * chance.randrange(amounts), 2)]
        if rows and chance.random() < 0.4:
            vendor, invoice, amount, _ = chance.choice(rows)
            row = [chance.choice([vendor, row[0]]), disguised(invoice, chance), amount + chance.choice([0, 0, 1])]
        rows.append([*row, chance.randrange(120)])
    ledger = ledger_of(*("|".join(map(str, row)) for row in rows))
    narrowed = procfraud.check(ledger)
    for name in ("to_one_vendor", "with_like_numbers", "with_another_partys_digits", "with_another_amount"):
        monkeypatch.setattr(candidates, name, lambda wanted, *_: wanted)
    assert procfraud.check(ledger)["reasons"].tolist() == narrowed["reasons"].tolist()
    assert narrowed["reasons"].str.contains("duplicate invoice").sum() > 20
