"""Simulated SAP purchase-to-pay tables, with each scheme beside an honest twin that looks much like it.

python examples/simulate_sap.py [FOLDER [ITEMS [SEED]]]
"""

import csv
import sys
import tempfile
import zipfile
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import cycle
from pathlib import Path
from random import Random

COLUMNS = {
    "EBAN": "BANFN BNFPO EBELN EBELP ERNAM BADAT",
    "EKKO": "EBELN BUKRS BSTYP AEDAT ERNAM LIFNR WAERS FRGRL",
    "EKPO": "EBELN EBELP MATNR MATKL WERKS MENGE MEINS NETWR WEPOS UEBTO ADRNR",
    "EKBE": "EBELN EBELP ZEKKN VGABE GJAHR BELNR BUZEI BWART MENGE WRBTR WAERS SHKZG XBLNR BLDAT CPUDT CPUTM ERNAM",
    "MKPF": "MBLNR MJAHR CPUDT CPUTM USNAM",
    "MSEG": "MBLNR MJAHR ZEILE BWART MATNR WERKS MENGE SHKZG INSMK EBELN EBELP",
    "RBKP": "BELNR GJAHR BUKRS LIFNR WAERS RMWWR XBLNR BLDAT CPUDT CPUTM USNAM RBSTAT STBLG",
    "RSEG": "BELNR GJAHR BUZEI EBELN EBELP MENGE WRBTR SHKZG",
    "BKPF": "BUKRS BELNR GJAHR BLART WAERS AWTYP AWKEY BUDAT CPUDT CPUTM USNAM STBLG",
    "BSEG": "BUKRS BELNR GJAHR BUZEI KOART BSCHL SHKZG LIFNR WRBTR AUGBL AUGDT REBZG REBZJ",
    "CDHDR": "OBJECTCLAS OBJECTID CHANGENR USERNAME UDATE UTIME CHANGE_IND",
    "CDPOS": "OBJECTCLAS OBJECTID CHANGENR TABNAME TABKEY FNAME CHNGIND VALUE_OLD VALUE_NEW",
    "LFA1": "LIFNR NAME1 STRAS ORT01 ERDAT",
    "LFBK": "LIFNR BANKL BANKN",
}
# Each scheme, with its honest twin.
TWINS = {
    "overbilled": "over-delivery within tolerance",
    "short delivery": "returned and credited",
    "no goods": "service with no receipt",
    "paid twice": "paid in two parts",
    "duplicate invoice": "cancelled and posted again",
    "order after invoice": "invoice on the day of the order",
    "raised after release": "raised and released again",
    "own release": "released by a deputy",
    "buyer pays": "clerk posts and pays",
    "bank changed back": "bank changed for good",
    "scrapped": "released from inspection",
    "delivery diverted": "address mended before release",
}
CLIENT, COMPANY, PLANT, TAX = "100", "1000", "1100", 1.19
# The business partner's changes are stamped in UTC, and all else on this clock.
AHEAD = timedelta(hours=2)
_BEGIN, _DAYS, _HOUR, _DAY = datetime(2025, 9, 1), 240, timedelta(hours=1), timedelta(days=1)


@dataclass(frozen=True)
class Line:
    order: str
    item: str
    material: str
    quantity: float
    price: float

    @property
    def value(self) -> float:
        return round(self.quantity * self.price, 2)

    def times(self, quantity: float = 1, price: float = 1) -> "Line":
        return Line(self.order, self.item, self.material, self.quantity * quantity, self.price * price)


@dataclass(frozen=True)
class Invoice:
    number: str
    posting: str
    vendor: str
    gross: float
    time: datetime


class Books:
    """Writes each document to the tables that SAP keeps it in."""

    def __init__(self, folder: Path, files: ExitStack) -> None:
        opened = {name: files.enter_context((folder / f"{name}.csv").open("w", newline="")) for name in COLUMNS}
        self._writers, self._numbers = {name: csv.writer(file) for name, file in opened.items()}, Counter[int]()
        for name, columns in COLUMNS.items():
            self._writers[name].writerow(["MANDANT" if name.startswith("CD") else "MANDT", *columns.split()])

    def add(self, table: str, *cells: object) -> None:
        self._writers[table].writerow([CLIENT, *(f"{c:.2f}" if isinstance(c, float) else c for c in cells)])

    def number(self, series: int) -> str:
        self._numbers[series] += 1
        return f"{series * 10**8 + self._numbers[series]:010}"

    def change(self, of: str, key: str, who: str, time: datetime, *fields: tuple[str, ...], kind: str = "U") -> None:
        self.add("CDHDR", of, key, number := self.number(0), who, *_stamp(time), kind)
        for field in fields:
            self.add("CDPOS", of, key, number, *field)

    def order_change(self, line: Line, who: str, time: datetime, field: str, old: object, new: object) -> None:
        table, key = ("EKKO", line.order) if field == "FRGZU" else ("EKPO", line.order + line.item)
        self.change("EINKBELEG", line.order, who, time, (table, CLIENT + key, field, "U", str(old), str(new)))

    def bank_change(self, vendor: str, time: datetime, old: str, new: str, has_twin: bool) -> None:
        field = "BUT0BK", f"{CLIENT}{vendor}0001", "BANKN", "U", old, new
        self.change("BUPA_BUP", vendor, "MASTER1", time - AHEAD, field)
        if has_twin:
            gone, come = (f"{CLIENT}{vendor}DE {'10010010':15}{account}" for account in (old, new))
            fields = ("LFBK", gone, "KOINH", "E", "", ""), ("LFBK", come, "KEY", "I", "", "")
            self.change("KRED", vendor, "MASTER1", time, *fields)

    def movement(self, kind: str, lines: list[Line], who: str, time: datetime, stock: str = "") -> None:
        number, of_order, side = self.number(50), kind in ("101", "122"), "S" if kind == "101" else "H"
        self.add("MKPF", number, time.year, *_stamp(time), who)
        for at, line in enumerate(lines, 1):
            item, quantity = (line.order, line.item) if of_order else ("", "00000"), f"{line.quantity:.3f}"
            self.add("MSEG", number, time.year, at, kind, line.material, PLANT, quantity, side, stock, *item)
            if of_order:
                rest = kind, quantity, line.value, "EUR", side, "", _stamp(time)[0], *_stamp(time), who
                self.add("EKBE", *item, "00", "1", time.year, number, at, *rest)

    def invoice(
        self,
        vendor: str,
        lines: list[Line],
        head: tuple[str, datetime],
        who: str,
        time: datetime,
        side: str = "S",
        undoes: str = "",
    ) -> Invoice:
        """`head` is the vendor's own number and date."""
        number, posting, (reference, dated) = self.number(51), self.number(19), head
        gross, told = (
            round(TAX * sum(line.value for line in lines), 2),
            (reference, _stamp(dated)[0], *_stamp(time), who),
        )
        self.add("RBKP", number, time.year, COMPANY, vendor, "EUR", gross, *told, "5", undoes)
        for at, line in enumerate(lines, 1):
            figures = f"{line.quantity:.3f}", line.value
            self.add("RSEG", number, time.year, at, line.order, line.item, *figures, side)
            self.add("EKBE", line.order, line.item, "00", "2", time.year, number, at, "", *figures, "EUR", side, *told)
        self._head(posting, "RE", "RMRP", f"{number}{time.year}", who, time)
        return Invoice(number, posting, vendor, gross, time)

    def payment(self, invoices: list[Invoice], who: str, times: list[datetime], share: float = 1) -> None:
        """Each time but the last is that of a partial payment. The last clears them all."""
        numbers, vendor = [self.number(15) for _ in times], invoices[0].vendor
        cleared, amount = (numbers[-1], _stamp(times[-1])[0]), round(share * sum(each.gross for each in invoices), 2)
        for each in invoices:
            self.add(
                "BSEG", COMPANY, each.posting, each.time.year, 1, "K", "31", "H", vendor, each.gross, *cleared, "", ""
            )
        for number, time in zip(numbers, times, strict=True):
            self._head(number, "KZ", "BKPF", f"{number}{COMPANY}{time.year}", who, time)
            part_of = ("", "") if number == numbers[-1] else (invoices[0].posting, invoices[0].time.year)
            self.add("BSEG", COMPANY, number, time.year, 1, "K", "25", "S", vendor, amount, *cleared, *part_of)
            self.add("BSEG", COMPANY, number, time.year, 2, "S", "50", "H", "", amount, "", "00000000", "", "")

    def _head(self, number: str, kind: str, origin: str, key: str, who: str, time: datetime) -> None:
        self.add("BKPF", COMPANY, number, time.year, kind, "EUR", origin, key, _stamp(time)[0], *_stamp(time), who, "")


def _stamp(time: datetime) -> tuple[str, str]:
    text = time.isoformat()
    return text[:10].replace("-", ""), text[11:19].replace(":", "")


class Company:
    def __init__(self, books: Books, items: int, seed: int) -> None:
        self._books, self._random = books, Random(seed)
        self._prices = [round(self._random.lognormvariate(3.5, 1), 2) for _ in range(max(items // 15, 8))]
        self._vendors = [self._vendor() for _ in range(max(items // 50, 6))]

    def _vendor(self) -> str:
        number = self._books.number(1)
        self._books.add("LFA1", number, f"Vendor {number[-5:]}", f"Mill Road {int(number[-5:])}", "Exton", "20190301")
        self._books.add("LFBK", number, "10010010", f"7{number}")
        return number

    def _one(self, role: str) -> str:
        return f"{role}{self._random.randint(1, 4)}"

    def _later(self, time: datetime, least: int, most: int) -> datetime:
        """So many days on, in office hours."""
        day = time.replace(hour=8, minute=0, second=0) + self._random.randint(least, most) * _DAY
        return (
            day + (7 - day.weekday()) * (day.weekday() > 4) * _DAY + timedelta(seconds=self._random.randrange(32_000))
        )

    def purchase(self, kind: str, most_items: int) -> list[Line]:
        """One order from its requisition to its payment. A scheme or a twin touches all of its items."""
        vendor = self._vendor() if kind.startswith("bank") else self._random.choice(self._vendors)
        buyer, ordered = self._one("BUYER"), self._later(_BEGIN, 3, _DAYS)
        lines, released = self._order(kind, vendor, buyer, ordered, most_items)
        received = self._later(released, 3, 12)
        billed = self._receive(kind, lines, received)
        self._settle(kind, vendor, buyer, billed, ordered, received)
        return lines

    def _order(self, kind: str, vendor: str, buyer: str, time: datetime, most: int) -> tuple[list[Line], datetime]:
        books, random = self._books, self._random
        order, requisition, asked = books.number(45), books.number(10), self._later(time - 6 * _DAY, 0, 2)
        materials = random.sample(range(len(self._prices)), min(random.choice((1, 1, 2, 3, 4)), most))
        lines = [
            Line(
                order,
                f"{10 * at:05}",
                f"M{each:05}",
                10 * random.randint(1, 40),
                self._prices[each] * random.uniform(0.96, 1.04),
            )
            for at, each in enumerate(materials, 1)
        ]
        books.add("EKKO", order, COMPANY, "F", _stamp(time)[0], buyer, vendor, "EUR", "")
        books.change("EINKBELEG", order, buyer, time, ("EKKO", CLIENT + order, "KEY", "I", "", ""), kind="I")
        released, approver = self._later(time, 1, 2), {"own release": buyer, "released by a deputy": "DEPUTY"}.get(kind)
        books.order_change(lines[0], approver or self._one("HEAD"), released, "FRGZU", "", "X")
        if kind.startswith("raised"):
            for line in lines:
                books.order_change(
                    line, buyer, released + _HOUR, "MENGE", f"{line.quantity:.3f}", f"{2 * line.quantity:.3f}"
                )
            lines = [line.times(quantity=2) for line in lines]
        if kind == "raised and released again":
            books.order_change(lines[0], buyer, released + _HOUR, "FRGZU", "X", "")
            books.order_change(lines[0], self._one("HEAD"), released + 2 * _HOUR, "FRGZU", "", "X")
        address = books.number(2) if "address" in kind or "diverted" in kind or random.random() < 0.1 else ""
        if address:
            books.change("ADRESSE", f"ME02{address}", buyer, time, ("ADRC", CLIENT + address, "KEY", "I", "", ""))
        if changed := {"delivery diverted": released + _HOUR, "address mended before release": time + _HOUR}.get(kind):
            street = "ADRC", CLIENT + address, "STREET", "U", "Works Lane", f"Side Street {address[-4:]}"
            books.change("ADRESSE", f"ME02{address}", buyer, changed, street)
        receipt = "" if kind == "service with no receipt" else "X"
        for line in lines:
            books.add("EBAN", requisition, line.item, order, line.item, self._one("PLANNER"), _stamp(asked)[0])
            figures = f"{line.quantity:.3f}", "EA", line.value, receipt, "10.0", address
            books.add("EKPO", order, line.item, line.material, f"G{line.material[-1]}", PLANT, *figures)
        return lines, released

    def _receive(self, kind: str, lines: list[Line], time: datetime) -> list[Line]:
        """Returns what the vendor bills."""
        books, keeper = self._books, self._one("STORE")

        def part(share: float) -> list[Line]:
            return [line.times(quantity=share) for line in lines]

        if kind in ("scrapped", "released from inspection"):
            books.movement("101", lines, keeper, time, stock="X")
            books.movement("553" if kind == "scrapped" else "321", lines, keeper, time + 3 * _HOUR)
        elif not kind and self._random.random() < 0.15:
            books.movement("101", part(0.4), keeper, time - _DAY)
            books.movement("101", part(0.6), keeper, time)
        elif kind not in ("no goods", "service with no receipt"):
            books.movement("101", part({"short delivery": 0.6, TWINS["overbilled"]: 1.08}.get(kind, 1)), keeper, time)
        if kind == "returned and credited":
            books.movement("122", part(0.4), keeper, time + _HOUR)
        return [
            line.times(1.08 if kind == TWINS["overbilled"] else 1, 1.3 if kind == "overbilled" else 1) for line in lines
        ]

    def _settle(
        self, kind: str, vendor: str, buyer: str, lines: list[Line], ordered: datetime, received: datetime
    ) -> None:
        books, random = self._books, self._random
        dated = {"order after invoice": ordered - 9 * _DAY, "invoice on the day of the order": ordered}.get(
            kind, received
        )
        clerk, posted = buyer if kind == "buyer pays" else self._one("CLERK"), self._later(received, 1, 6)
        head = f"R{random.randrange(10**8):08}", dated
        invoices = [books.invoice(vendor, lines, head, clerk, posted)]
        if kind == "cancelled and posted again":
            books.invoice(vendor, lines, head, clerk, posted + _HOUR, "H", undoes=invoices.pop().number)
        if kind in ("duplicate invoice", "cancelled and posted again"):
            invoices.append(books.invoice(vendor, lines, head, clerk, posted := self._later(posted, 2, 9)))
        if kind == "returned and credited":
            books.invoice(
                vendor, [line.times(0.4) for line in lines], (f"C{head[0]}", dated), clerk, posted + _HOUR, "H"
            )
        if not kind and random.random() < 0.04:
            return
        paid, payer = self._later(posted, 5, 25), clerk if "pays" in kind else self._one("TREASURY")
        if kind in ("paid twice", "paid in two parts"):
            books.payment(invoices, payer, [paid, self._later(paid, 3, 9)], 1 if kind == "paid twice" else 0.5)
        else:
            books.payment(
                invoices, payer, [paid], 0.6 if kind == "returned and credited" else random.choice((1, 1, 0.98))
            )
        if kind.startswith("bank"):
            books.bank_change(vendor, paid - _HOUR / 3, f"7{vendor}", f"8{vendor}", has_twin=True)
        if kind == "bank changed back":  # By its own clock, this would seem to come before the payment.
            books.bank_change(vendor, paid + _HOUR / 3, f"8{vendor}", f"7{vendor}", has_twin=False)


def simulate(folder: Path, items: int = 600, seed: int = 0, every: int = 12) -> dict[str, str]:
    """Writes the tables, and returns each case's kind: a scheme, a twin, or '' for the plain ones.

    One order in `every` is a scheme or a twin.
    """
    folder.mkdir(parents=True, exist_ok=True)
    kinds = cycle(kind for pair in TWINS.items() for special in pair for kind in [special, *[""] * (every - 1)])
    found: dict[str, str] = {}
    with ExitStack() as files:
        company = Company(Books(folder, files), items, seed)
        while len(found) < items:
            kind = next(kinds)
            found.update({f"{line.order}-{line.item}": kind for line in company.purchase(kind, items - len(found))})
    return found


def write_sample(logs: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(logs / "sap.zip", "w") as archive:
        kinds = simulate(Path(scratch), 660)
        for name in COLUMNS:
            archive.writestr(
                zipfile.ZipInfo(f"{name}.csv"), Path(scratch, f"{name}.csv").read_bytes(), zipfile.ZIP_DEFLATED
            )
    rows = (f"{case},{int(kind in TWINS)},{kind}\n" for case, kind in kinds.items())
    (logs / "sap.labels.csv").write_text("case,fraud,kind\n" + "".join(rows))


if __name__ == "__main__":
    if sys.argv[1:]:
        simulate(Path(sys.argv[1]), *map(int, sys.argv[2:]))
    else:
        write_sample(Path(__file__).parents[1] / "logs")
