"""Purchases that are not plain: SAP's other ordinary ways, each beside a fraud that goes the same way."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime

from examples.sap_company.books import BANK, COMPANY, TAX, Books, Item, Line
from examples.sap_company.plain import BEGIN, DAY, HOUR, Company

ORIGINAL = "original of a duplicate"


@dataclass
class Purchase:
    """One order item, step by step. `cases` are those that it makes, each with its kind."""

    company: Company
    books: Books
    kind: str
    is_fraud: bool
    vendor: str
    time: datetime
    buyer: str
    cases: dict[str, str] = field(default_factory=dict)

    def later(self, least: int = 3, most: int = 12) -> datetime:
        self.time = self.company.later(self.time, least, most)
        return self.time

    def order(self, is_released: bool = True, **more: object) -> Line:
        """`more` are fields of its header or its item."""
        [line] = self.company.lines(1)
        line = line.times(quantity=max(2_000 // line.value, 1))
        self.company.write_order([line], self.vendor, self.buyer, self.time, **more)
        self.cases[line.case] = self.kind
        if is_released:
            self.books.order_change(line, self.company.one("HEAD"), self.later(1, 2), FRGZU=("", "X"))
        return line

    def received(self, line: Line, share: float = 1, kind: str = "101") -> Line:
        self.books.movement(kind, [line.times(share)], self.company.one("STORE"), self.later())
        return line

    def bill(self, line: Line, reference: str | None = None, vendor: str = "", other_charges: float = 0) -> Item:
        head = self.company.reference() if reference is None else reference, self.time
        who, time = self.company.one("CLERK"), self.later(1, 6)
        return self.books.invoice(vendor or self.vendor, [line], head, who, time, other_charges=other_charges)

    def bill_with_no_order(self, amount: float, reference: str = "", key: int = 31) -> Item:
        item, reference = Item(key, self.vendor, amount), reference or self.company.reference()
        self.books.post("KR" if key == 31 else "KG", self.company.one("CLERK"), self.later(), item, reference=reference)
        self.cases[f"{COMPANY}-{item.posting}-{item.year}"] = self.kind
        return item

    def pay(self, *items: Item, rest: tuple[Item, ...] = (), **how: str) -> Item:
        return self.books.pay(items, self.company.one("TREASURY"), self.later(5, 25), *rest, **how)

    def divert(self, vendor: str) -> None:
        """If this is the fraud, the vendor's account is swapped around the latest payment."""
        if self.is_fraud:
            self.books.bank_change(vendor, self.time - HOUR / 3, f"7{vendor}", f"8{vendor}")
            self.books.bank_change(vendor, self.time + HOUR / 3, f"8{vendor}", f"7{vendor}")

    def advance(self, line: Line) -> Item:
        item, who = (
            Item(29, self.vendor, round(0.6 * TAX * line.value, 2), {"UMSKZ": "A"}),
            self.company.one("TREASURY"),
        )
        self.books.post("ZP", who, self.later(1, 3), item)
        self.books.history(line.times(0.6), "4A", item.posting, who, self.time, "S", quantity=0)
        return item

    def deduct(self, advance: Item, invoice: Item) -> Item:
        back, moved = (
            Item(39, self.vendor, advance.amount, {"UMSKZ": "A"}),
            Item(26, self.vendor, advance.amount, invoice.named),
        )
        self.books.post("KA", self.company.one("CLERK"), self.time + HOUR / 2, back, moved)
        self.books.clear([advance], back, self.time)
        return moved


Way = Callable[[Purchase], None]
# Each way by the name of its honest form and of its fraud; and each fraud with its honest twin.
WAYS: dict[str, Way] = {}
TWINS: dict[str, str] = {}


def way(honest: str, fraud: str = "") -> Callable[[Way], Way]:
    def listed(function: Way) -> Way:
        WAYS.update(dict.fromkeys(filter(None, (fraud, honest)), function))
        TWINS.update({fraud: honest} if fraud else {})
        return function

    return listed


@way("down payment deducted", "down payment never deducted")
def _down_payment(p: Purchase) -> None:
    advance = p.advance(line := p.order())
    invoice = p.bill(p.received(line))
    p.pay(invoice, *([] if p.is_fraud else [p.deduct(advance, invoice)]))


@way("down payment on an open order", "down payment diverted")
def _open_down_payment(p: Purchase) -> None:
    p.vendor = p.books.vendor()
    p.advance(p.order())
    p.divert(p.vendor)


@way("residual item paid later", "residual item diverted")
def _residual(p: Purchase) -> None:
    p.vendor = p.books.vendor()
    invoice = p.bill(p.received(p.order()))
    p.pay(invoice, rest=(residual := Item(36, p.vendor, round(0.7 * invoice.amount, 2), invoice.named),))
    p.pay(residual)
    p.divert(p.vendor)


@way("paid in another currency", "overbilled and paid in another currency")
def _currency(p: Purchase) -> None:
    p.pay(p.bill(p.received(p.order()).times(price=1.3 if p.is_fraud else 1)), currency="USD")


@way("paid by another company code", "short delivery paid by another company code")
def _other_company(p: Purchase) -> None:
    p.pay(p.bill(p.received(p.order(), 0.6 if p.is_fraud else 1)), company="2000")


@way("paid to the head office", "head office's account swapped")
def _head_office(p: Purchase) -> None:
    invoice = p.bill(p.received(p.order()))
    invoice.vendor, invoice.more["FILKD"] = p.books.vendor(), p.vendor
    p.divert(p.pay(invoice).vendor)


@way("another invoicing party", "invoicing party's account swapped")
def _invoicing_party(p: Purchase) -> None:
    p.divert(p.pay(p.bill(p.received(p.order()), vendor=p.books.vendor())).vendor)


@way("alternative payee", "alternative payee's account swapped")
def _alternative_payee(p: Purchase) -> None:
    p.vendor = p.books.vendor(LNRZA=(payee := p.books.vendor()))
    payment = p.pay(p.bill(p.received(p.order())))
    p.books.run(payment, p.time, f"{8 if p.is_fraud else 7}{payee}", payee=payee)
    p.divert(payee)


@way("run pays the vendor's second account", "run pays another's account")
def _payment_run(p: Purchase) -> None:
    p.vendor = p.books.vendor()
    payment = p.pay(p.bill(p.received(p.order())))
    p.books.add("LFBK", p.vendor, BANK, f"6{p.vendor}")
    p.books.run(payment, p.time, f"{9 if p.is_fraud else 6}{p.vendor}")


@way("small charge beside the order lines", "invoice padded beside the order lines")
def _other_charges(p: Purchase) -> None:
    line = p.received(p.order())
    p.pay(p.bill(line, other_charges=line.value * (0.9 if p.is_fraud else 0.04)))


@way("invoice with no order, and a credit memo", "invoice entered again with no order")
def _no_order(p: Purchase) -> None:
    if p.is_fraud:
        invoice = p.bill(line := p.received(p.order()), reference := p.company.reference())
        p.cases[line.case] = ORIGINAL
        p.pay(invoice)
        p.pay(p.bill_with_no_order(invoice.amount, reference))
    else:
        amount = p.company.lines(1)[0].value
        p.pay(p.bill_with_no_order(amount), p.bill_with_no_order(round(amount / 9, 2), key=21))


@way("one-time vendor", "one-time vendor paid twice")
def _one_time(p: Purchase) -> None:
    p.vendor, (line, *_), reference = p.company.one_time, p.company.lines(1), p.company.reference()
    for turn in range(1 + p.is_fraud):
        p.cases = dict.fromkeys(p.cases, ORIGINAL)
        item = p.bill_with_no_order(round(200 + line.value % 900, 2), reference)
        p.books.add("BSEC", COMPANY, item.posting, item.year, turn + 1, f"Trader {line.order}", BANK, f"5{line.order}")
        p.pay(item)


@way("paid, cancelled and set against the new invoice", "paid, cancelled and paid again")
def _cancelled(p: Purchase) -> None:
    first = p.bill(line := p.received(p.order()), reference := p.company.reference())
    p.pay(first)
    undone = p.books.invoice(p.vendor, [line], (reference, p.time), "CLERK1", p.later(), "H", undoes=first.invoice)
    again = p.bill(line, reference)
    if p.is_fraud:
        p.pay(again)
    else:
        p.books.clear([undone], again, p.time)


@way("invoicing plan", "invoicing plan overbilled")
def _plan(p: Purchase) -> None:
    line = p.order(WEPOS="", FPLNR=p.books.number(3))
    for _ in range(3):
        p.pay(p.bill(line.times(price=1.4 if p.is_fraud else 1), reference=""))


@way("limit item over its expected value", "limit item over its limit")
def _limit(p: Purchase) -> None:
    line = p.order(WEPOS="", PSTYP="1", PACKNO=(package := p.books.number(4)))
    p.books.add("ESUH", package, 2 * line.value, line.value)
    for share in (0.7, 1.9 if p.is_fraud else 0.6):
        p.pay(p.bill(line.times(price=share)))


@way("freight paid before the goods", "freight and goods paid, and nothing came")
def _freight(p: Purchase) -> None:
    line = p.order()
    p.pay(p.bill(replace(line.times(price=0.08), condition="FRB1"), vendor=p.company.carrier))
    p.pay(p.bill(line if p.is_fraud else p.received(line)))


@way("unbilled goods written off", "short delivery written off")
def _write_off(p: Purchase) -> None:
    line = p.received(p.order(), 0.6 if p.is_fraud else 1)
    p.pay(p.bill(line.times(1 if p.is_fraud else 0.9)))
    rest, side = (line.times(0.4), "H") if p.is_fraud else (line.times(0.1), "S")
    p.books.history(rest, "2K", p.books.number(54), "CONTROLLER", p.later(20, 40), side)


@way("found in a count", "lost in a count")
def _count(p: Purchase) -> None:
    line = p.received(p.order())
    p.books.movement("711" if p.is_fraud else "712", [line], p.company.one("STORE"), p.time + DAY)
    p.pay(p.bill(line))


@way("price unit changed", "price unit lowered after release")
def _price_unit(p: Purchase) -> None:
    line = p.order()
    fields = {"PEINH": (10, 1)} if p.is_fraud else {"PEINH": (1, 100), "NETPR": (line.price, 100 * line.price)}
    p.books.order_change(line, p.buyer, p.time + HOUR, **fields)
    p.pay(p.bill(p.received(line)))


@way("release reset after the goods came", "never released")
def _reset(p: Purchase) -> None:
    invoice = p.bill(line := p.received(p.order(is_released=not p.is_fraud, FRGRL="X")))
    if not p.is_fraud:
        p.books.order_change(line, p.buyer, p.later(), FRGZU=("X", ""), FRGRL=("", "X"))
    p.pay(invoice)


@way("deleted before its release")
def _dropped(p: Purchase) -> None:
    line = p.order(is_released=False)
    p.books.order_change(line, p.buyer, p.later(), FRGSX=("01", ""), FRGRL=("X", ""), LOEKZ=("", "L"))


@way("stock transfer")
def _transfer(p: Purchase) -> None:
    p.vendor = ""
    p.books.movement("101", [p.order(is_released=False, PSTYP="7").times(price=0)], p.buyer, p.later())


@way("accepted at its origin")
def _at_origin(p: Purchase) -> None:
    p.pay(p.bill(line := p.received(p.order(), kind="107")))
    p.received(line, kind="109")


@way("paid with an invoice from before the export")
def _earlier(p: Purchase) -> None:
    p.time = p.company.later(BEGIN, 0, 20)
    invoice = p.bill(p.received(p.order()))
    p.pay(invoice, Item(31, p.vendor, invoice.amount))
