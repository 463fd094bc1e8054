"""Random logs, written with a random mix of exporters' habits, read back as the same log or are refused."""

import csv
import io
import os
from datetime import UTC, datetime, timedelta
from html import escape
from random import Random

import pytest
import xlsxwriter

from procfraud import InputError
from procfraud.reading.cases.assembly import read_log

ROUNDS = int(os.environ.get("PROCFRAUD_FUZZ", 40))
STEPS = ["create order", "check credit", "approve", "ship", "pay"]
NOTES = ['"Big pump', 'pipe 12"', "red, large", "a;b", "a|b", "two\nlines", 'say "no"', "", "-", "5 boxes", "C7,pay"]
AMOUNTS = [
    str,
    lambda n: f"{abs(n):,.2f}{'-' * (n < 0)}",
    lambda n: f"({-n:,.2f})" if n < 0 else f"{n:,.2f}",
    lambda n: f"{abs(n):,.2f} {'CR' if n < 0 else 'DB'}",
    lambda n: f"IDR {n:,}".replace(",", "."),
    lambda n: f"{n:,}".replace(",", "."),
    lambda n: f"{n / 1e6:.4f} Mio.".replace(".", ",", 1),
]
TIMES = [
    {"timestamp": "%Y-%m-%d %H:%M:%S"},
    {"Date": "%Y%m%d", "Time": "%H%M%S"},
    {"ERDAT": "%d.%m.%Y", "ERZET": "%H:%M:%S"},
    {"timestamp": "%d-%b-%y %I.%M.%S %p ETC/UTC"},
    {"created_at": "2026-01-01 08:00:00", "updated_at": "%m/%d/%Y %H:%M:%S"},
]


def random_log(random):
    """For each case, its amount and its steps."""
    log = {}
    for case in range(random.randint(3, 9)):
        moment, steps = datetime(2026, 3, random.randint(13, 25), 8, tzinfo=UTC), []
        for step in random.sample(STEPS, random.randint(2, 5)):
            moment += timedelta(seconds=random.randint(600, 20_000))
            steps.append((step, moment, random.choice(["ani", "bayu", ""])))
        log[str(1001 + case)] = random.choice([1, 1, -1]) * random.randint(1, 9_000) * 100, steps
    return log


def as_rows(log, random):
    money, times, nobody = random.choice(AMOUNTS), random.choice(TIMES), random.choice(["", "NULL", "?", "False"])
    suffix, odd_notes = random.choice(["", "", ".0"]), random.choice([0, 0.1, 0.3])
    phases = random.choice([[None], [None], [("start", -60), ("complete", 0)]])
    rows = [
        {
            "case_id": case + suffix,
            "activity": step,
            "user": who or nobody,
            "amount": money(amount),
            "weight": "0.5",
            "remark": random.choice(NOTES) if random.random() < odd_notes else random.choice(["ok", "sent by post"]),
            **{
                name: (moment + timedelta(seconds=phase[1] if phase else 0)).strftime(form)
                for name, form in times.items()
            },
            **({"status": phase[0]} if phase else {}),
        }
        for case, (amount, steps) in log.items()
        for step, moment, who in steps
        for phase in phases
    ][:: random.choice([1, -1])]
    header = random.sample(list(rows[0]), len(rows[0]))
    under = random.choice([[], [], [["-----"] * len(header)], [[f"The {name} of it" for name in header]]])
    return [header, *under, *([row[name] for name in header] for row in rows)]


def quoted(rows, random):
    csv.writer(text := io.StringIO(), delimiter=random.choice(",;\t")).writerows(rows)
    return text.getvalue().encode(random.choice(["utf-8", "utf-16"]))


def unquoted(rows, random):
    mark = random.choice(",;\t|")
    return "".join(mark.join(row) + "\n" for row in rows).encode()


def sap_list(rows, _):
    widths = [max(map(len, column)) + 1 for column in zip(*rows, strict=True)]
    top, *lines = (
        "|" + "".join(cell.ljust(size) + "|" for cell, size in zip(row, widths, strict=True)) for row in rows
    )
    return "\n".join(["Orders", rule := "-" * len(top), top, rule, *lines, rule, ""]).encode()


def web_page(rows, _):
    cells = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows)
    return f"<html><table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table></html>".encode()


def workbook(rows, random):
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, [int(cell) if cell.isdigit() and len(cell) != 6 else cell for cell in row])
    return content.getvalue()


EXPORTERS = {each.__name__: each for each in (quoted, unquoted, sap_list, web_page, workbook)}


def as_read(log):
    people = log.resource.to_list()
    return {
        case: (
            log.numbers["amount"][at],
            [(log.activities[log.activity[s]], log.moment(s), people[s]) for s in log.steps_of(at)],
        )
        for at, case in enumerate(log.cases)
    }


@pytest.mark.parametrize("kind", EXPORTERS)
def test_the_same_log_or_a_refusal(write, kind):
    refused = 0
    for seed in range(ROUNDS):
        log = random_log(random := Random(f"{kind} {seed}"))
        try:
            assert as_read(read_log(write("export", EXPORTERS[kind](as_rows(log, random), random)))) == log, seed
        except InputError:
            refused += 1
    assert refused < ROUNDS * (0.6 if kind == "unquoted" else 0.3)
