"""SAP's tables, and the documents that are written to them."""

import csv
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path

# The fields after a bar are mostly blank, and are given by name.
COLUMNS = {
    "EBAN": "BANFN BNFPO EBELN EBELP ERNAM BADAT",
    "EKKO": "EBELN BUKRS BSTYP AEDAT ERNAM LIFNR WAERS FRGRL",
    "EKPO": "EBELN EBELP MATNR MATKL WERKS MENGE MEINS NETWR WEPOS UEBTO ADRNR | PSTYP FPLNR PACKNO",
    "ESUH": "PACKNO SUMLIMIT COMMITMENT",
    "EKBE": "EBELN EBELP ZEKKN VGABE BEWTP GJAHR BELNR BUZEI BWART MENGE WRBTR WAERS SHKZG "
    "XBLNR BLDAT CPUDT CPUTM ERNAM",
    "MKPF": "MBLNR MJAHR CPUDT CPUTM USNAM",
    "MSEG": "MBLNR MJAHR ZEILE BWART MATNR WERKS MENGE SHKZG INSMK EBELN EBELP",
    "RBKP": "BELNR GJAHR BUKRS LIFNR WAERS RMWWR WMWST1 XBLNR BLDAT CPUDT CPUTM USNAM RBSTAT STBLG",
    "RSEG": "BELNR GJAHR BUZEI EBELN EBELP MENGE WRBTR SHKZG KSCHL",
    "BKPF": "BUKRS BELNR GJAHR BLART WAERS AWTYP AWKEY XBLNR BUDAT CPUDT CPUTM USNAM STBLG",
    "BSEG": "BUKRS BELNR GJAHR BUZEI KOART BSCHL SHKZG LIFNR WRBTR DMBTR | AUGBL AUGDT REBZG REBZJ UMSKZ FILKD",
    "BSEC": "BUKRS BELNR GJAHR BUZEI NAME1 BANKL BANKN",
    "REGUH": "LAUFD XVORL ZBUKR LIFNR EMPFG VBLNR ZNME1 ZBNKL ZBNKN",
    "CDHDR": "OBJECTCLAS OBJECTID CHANGENR USERNAME UDATE UTIME CHANGE_IND",
    "CDPOS": "OBJECTCLAS OBJECTID CHANGENR TABNAME TABKEY FNAME CHNGIND VALUE_OLD VALUE_NEW",
    "LFA1": "LIFNR NAME1 STRAS ORT01 ERDAT | LNRZA XCPDK",
    "LFBK": "LIFNR BANKL BANKN",
}
CLIENT, COMPANY, PLANT, BANK, TAX = "100", "1000", "1100", "10010010", 1.19
# The business partner's changes are stamped in UTC, and all else on this clock.
AHEAD = timedelta(hours=2)
_RATES = {"EUR": 1, "USD": 1.17}
_BY_NAME = {table: columns.partition("|")[2].split() for table, columns in COLUMNS.items()}
_OF_ORDER = {"101": "S", "107": "S", "109": "S", "122": "H"}


@dataclass(frozen=True)
class Line:
    """A line with a `condition` bills freight that the order planned."""

    order: str
    item: str
    material: str
    quantity: float
    price: float
    condition: str = ""

    @property
    def case(self) -> str:
        return f"{self.order}-{self.item}"

    @property
    def value(self) -> float:
        return round(self.quantity * self.price, 2)

    def times(self, quantity: float = 1, price: float = 1) -> "Line":
        return replace(self, quantity=self.quantity * quantity, price=self.price * price)


@dataclass
class Item:
    """A line on a vendor's account, in euros. A posting `key` under 30 is a debit. Posting fills in the rest."""

    key: int
    vendor: str
    amount: float
    more: dict[str, object] = field(default_factory=dict)
    company: str = COMPANY
    posting: str = ""
    year: int = 0
    invoice: str = ""

    @property
    def owed(self) -> float:
        return self.amount if self.key > 30 else -self.amount

    @property
    def named(self) -> dict[str, object]:
        """How another item refers to it."""
        return {"REBZG": self.posting, "REBZJ": self.year}


def stamp(time: datetime) -> tuple[str, str]:
    text = time.isoformat()
    return text[:10].replace("-", ""), text[11:19].replace(":", "")


def name_of(vendor: str) -> str:
    return f"Vendor {vendor[-5:]}"


class Books:
    """Writes each document to the tables that SAP keeps it in. A vendor's items wait to be cleared."""

    def __init__(self, folder: Path, files: ExitStack) -> None:
        opened = {name: files.enter_context((folder / f"{name}.csv").open("w", newline="")) for name in COLUMNS}
        self._writers, self._numbers = {name: csv.writer(file) for name, file in opened.items()}, Counter[int]()
        self._waiting: list[tuple[Item, int, float]] = []
        for name, columns in COLUMNS.items():
            client = "MANDANT" if name.startswith("CD") else "MANDT"
            self._writers[name].writerow([client, *columns.replace("|", "").split()])

    def add(self, table: str, *cells: object, **more: object) -> None:
        cells += tuple(more.get(name, "") for name in _BY_NAME[table])
        self._writers[table].writerow([CLIENT, *(f"{c:.2f}" if isinstance(c, float) else c for c in cells)])

    def number(self, series: int) -> str:
        self._numbers[series] += 1
        return f"{series * 10**8 + self._numbers[series]:010}"

    def vendor(self, **more: object) -> str:
        number = self.number(1)
        self.add("LFA1", number, name_of(number), f"Mill Road {int(number[-5:])}", "Exton", "20190301", **more)
        if "XCPDK" not in more:
            self.add("LFBK", number, BANK, f"7{number}")
        return number

    # Changes

    def change(self, of: str, key: str, who: str, time: datetime, *fields: tuple[str, ...], kind: str = "U") -> None:
        self.add("CDHDR", of, key, number := self.number(0), who, *stamp(time), kind)
        for each in fields:
            self.add("CDPOS", of, key, number, *each)

    def order_change(self, line: Line, who: str, time: datetime, **fields: tuple[object, object]) -> None:
        """Each field with its old value and its new one."""
        keys = {
            name: ("EKKO", line.order) if name[:3] == "FRG" else ("EKPO", line.order + line.item) for name in fields
        }
        rows = ((table, CLIENT + key, name, "U", *map(str, fields[name])) for name, (table, key) in keys.items())
        self.change("EINKBELEG", line.order, who, time, *rows)

    def bank_change(self, vendor: str, time: datetime, old: str, new: str, has_twin: bool = True) -> None:
        partner = "BUT0BK", f"{CLIENT}{vendor}0001", "BANKN", "U", old, new
        self.change("BUPA_BUP", vendor, "MASTER1", time - AHEAD, partner)
        if has_twin:
            gone, come = (f"{CLIENT}{vendor}DE {BANK:15}{account}" for account in (old, new))
            fields = ("LFBK", gone, "KOINH", "E", "", ""), ("LFBK", come, "KEY", "I", "", "")
            self.change("KRED", vendor, "MASTER1", time, *fields)

    # Goods and invoices

    def history(self, line: Line, kind: str, number: str, who: str, time: datetime, side: str, **more: object) -> None:
        """`kind` is the transaction and its category, such as 2Q for an invoice."""
        document = *kind, time.year, number, more.get("at", 1), more.get("movement", "")
        told = more.get("reference", ""), more.get("dated", stamp(time)[0]), *stamp(time), who
        figures = f"{more.get('quantity', line.quantity):.3f}", line.value, "EUR", side
        self.add("EKBE", line.order, line.item, "00", *document, *figures, *told)

    def movement(self, kind: str, lines: Sequence[Line], who: str, time: datetime, stock: str = "") -> None:
        number, side = self.number(50), _OF_ORDER.get(kind, "S" if kind == "712" else "H")
        self.add("MKPF", number, time.year, *stamp(time), who)
        for at, line in enumerate(lines, 1):
            item = (line.order, line.item) if kind in _OF_ORDER else ("", "00000")
            self.add(
                "MSEG", number, time.year, at, kind, line.material, PLANT, f"{line.quantity:.3f}", side, stock, *item
            )
            if kind in _OF_ORDER:
                # Goods that are accepted at their origin have their value then, and their quantity when they arrive.
                own, quantity = line.times(price=kind != "109"), line.quantity * (kind != "107")
                self.history(own, "1E", number, who, time, side, at=at, movement=kind, quantity=quantity)

    def invoice(
        self,
        vendor: str,
        lines: Sequence[Line],
        head: tuple[str, datetime],
        who: str,
        time: datetime,
        side: str = "S",
        undoes: str = "",
        other_charges: float = 0,
    ) -> Item:
        """`head` is the vendor's own number and date."""
        number, (reference, dated) = self.number(51), head
        gross = round(TAX * (net := sum(line.value for line in lines) + other_charges), 2)
        told = reference, stamp(dated)[0], *stamp(time), who
        self.add("RBKP", number, time.year, COMPANY, vendor, "EUR", gross, gross - net, *told, "5", undoes)
        for at, line in enumerate(lines, 1):
            figures = f"{line.quantity:.3f}", line.value, side, line.condition
            self.add("RSEG", number, time.year, at, line.order, line.item, *figures)
            if not line.condition:
                self.history(line, "2Q", number, who, time, side, at=at, reference=reference, dated=told[1])
        item = Item(31 if side == "S" else 21, vendor, gross, invoice=number)
        self.post("RE", who, time, item, reference=reference)
        return item

    # Accounts

    def post(
        self, kind: str, who: str, time: datetime, *items: Item, reference: str = "", currency: str = "EUR"
    ) -> None:
        """What the vendors' items leave of a payment comes from the bank."""
        number, company, rate = self.number(15 if kind in ("KZ", "ZP") else 19), items[0].company, _RATES[currency]
        origin = (
            ("RMRP", f"{items[0].invoice}{time.year}") if kind == "RE" else ("BKPF", f"{number}{company}{time.year}")
        )
        self.add(
            "BKPF",
            company,
            number,
            time.year,
            kind,
            currency,
            *origin,
            reference,
            stamp(time)[0],
            *stamp(time),
            who,
            "",
        )
        for at, item in enumerate(items, 1):
            item.posting, item.year = number, time.year
            self._waiting.append((item, at, rate))
        if kind in ("KZ", "ZP"):
            cash = round(-sum(item.owed for item in items), 2)
            self.add("BSEG", company, number, time.year, len(items) + 1, "S", 50, "H", "", cash * rate, cash)

    def clear(self, items: Sequence[Item], by: Item, time: datetime) -> None:
        for item in (*items, by):
            item.more |= {"AUGBL": by.posting, "AUGDT": stamp(time)[0]}

    def pay(
        self,
        items: Sequence[Item],
        who: str,
        time: datetime,
        *rest: Item,
        company: str = COMPANY,
        currency: str = "EUR",
    ) -> Item:
        """Clears the items. The `rest` is what the payment leaves open."""
        payment = Item(25, items[0].vendor, round(sum(item.owed for item in items), 2), company=company)
        self.post("ZP", who, time, payment, *rest, currency=currency)
        self.clear(items, payment, time)
        return payment

    def run(self, payment: Item, time: datetime, account: str, name: str = "", payee: str = "") -> None:
        """The payment run's record of where the money went, after that of its proposal."""
        to = name or name_of(payee or payment.vendor), BANK, account
        for is_proposal, number in (("X", ""), ("", payment.posting)):
            self.add(
                "REGUH",
                stamp(time)[0],
                is_proposal,
                payment.company,
                payment.vendor,
                payee and f">{payee}",
                number,
                *to,
            )

    def close(self) -> None:
        """Writes the items that have been posted."""
        for item, at, rate in self._waiting:
            account = "K", item.key, "S" if item.key < 30 else "H", item.vendor
            self.add(
                "BSEG",
                item.company,
                item.posting,
                item.year,
                at,
                *account,
                item.amount * rate,
                item.amount,
                **item.more,
            )
        self._waiting.clear()
