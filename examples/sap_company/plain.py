"""Plain purchases, from the requisition to the payment, and the schemes that are tried in them."""

from datetime import datetime, timedelta
from random import Random

from examples.sap_company.books import CLIENT, COMPANY, PLANT, Books, Item, Line, stamp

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
BEGIN, HOUR, DAY, _DAYS = datetime(2025, 9, 1), timedelta(hours=1), timedelta(days=1), 240


class Company:
    def __init__(self, books: Books, items: int, seed: int) -> None:
        self._books, self._random = books, Random(seed)
        self._prices = [round(self._random.lognormvariate(3.5, 1), 2) for _ in range(max(items // 15, 8))]
        self._vendors = [books.vendor() for _ in range(max(items // 50, 6))]
        self.carrier, self.one_time = books.vendor(), books.vendor(XCPDK="X")

    def one(self, role: str) -> str:
        return f"{role}{self._random.randint(1, 4)}"

    def later(self, time: datetime, least: int, most: int) -> datetime:
        """So many days on, in office hours."""
        day = time.replace(hour=8, minute=0, second=0) + self._random.randint(least, most) * DAY
        return day + (7 - day.weekday()) * (day.weekday() > 4) * DAY + timedelta(seconds=self._random.randrange(32_000))

    def reference(self) -> str:
        return f"R{self._random.randrange(10**8):08}"

    def opening(self) -> tuple[str, datetime, str]:
        """A vendor, a time and a buyer."""
        return self._random.choice(self._vendors), self.later(BEGIN, 3, _DAYS), self.one("BUYER")

    def lines(self, count: int) -> list[Line]:
        """Of a new order."""
        order, random = self._books.number(45), self._random
        prices = {f"M{each:05}": self._prices[each] for each in random.sample(range(len(self._prices)), count)}
        return [
            Line(order, f"{10 * at:05}", material, 10 * random.randint(1, 40), price * random.uniform(0.96, 1.04))
            for at, (material, price) in enumerate(prices.items(), 1)
        ]

    def write_order(self, lines: list[Line], vendor: str, buyer: str, time: datetime, **more: object) -> None:
        books, order = self._books, lines[0].order
        requisition, asked = books.number(10), self.later(time - 6 * DAY, 0, 2)
        books.add("EKKO", order, COMPANY, "F", stamp(time)[0], buyer, vendor, "EUR", more.get("FRGRL", ""))
        books.change("EINKBELEG", order, buyer, time, ("EKKO", CLIENT + order, "KEY", "I", "", ""), kind="I")
        for line in lines:
            books.add("EBAN", requisition, line.item, order, line.item, self.one("PLANNER"), stamp(asked)[0])
            what = (
                line.material,
                f"G{line.material[-1]}",
                PLANT,
                f"{line.quantity:.3f}",
                "EA",
                line.value * bool(vendor),
            )
            books.add("EKPO", order, line.item, *what, more.get("WEPOS", "X"), "10.0", more.get("ADRNR", ""), **more)

    def purchase(self, kind: str, most_items: int) -> list[Line]:
        """A scheme or a twin touches all the items of its order."""
        vendor, ordered, buyer = self.opening()
        vendor = self._books.vendor() if kind.startswith("bank") else vendor
        lines, released = self._order(kind, vendor, buyer, ordered, most_items)
        received = self.later(released, 3, 12)
        billed = self._receive(kind, lines, received)
        self._settle(kind, vendor, buyer, billed, ordered, received)
        return lines

    def _order(self, kind: str, vendor: str, buyer: str, time: datetime, most: int) -> tuple[list[Line], datetime]:
        books, random = self._books, self._random
        lines = self.lines(min(random.choice((1, 1, 2, 3, 4)), most))
        released, approver = self.later(time, 1, 2), {"own release": buyer, "released by a deputy": "DEPUTY"}.get(kind)
        books.order_change(lines[0], approver or self.one("HEAD"), released, FRGZU=("", "X"))
        if kind.startswith("raised"):
            for line in lines:
                books.order_change(
                    line, buyer, released + HOUR, MENGE=(f"{line.quantity:.3f}", f"{2 * line.quantity:.3f}")
                )
            lines = [line.times(quantity=2) for line in lines]
        if kind == "raised and released again":
            books.order_change(lines[0], buyer, released + HOUR, FRGZU=("X", ""))
            books.order_change(lines[0], self.one("HEAD"), released + 2 * HOUR, FRGZU=("", "X"))
        address = books.number(2) if "address" in kind or "diverted" in kind or random.random() < 0.1 else ""
        if address:
            books.change("ADRESSE", f"ME02{address}", buyer, time, ("ADRC", CLIENT + address, "KEY", "I", "", ""))
        if changed := {"delivery diverted": released + HOUR, "address mended before release": time + HOUR}.get(kind):
            street = "ADRC", CLIENT + address, "STREET", "U", "Works Lane", f"Side Street {address[-4:]}"
            books.change("ADRESSE", f"ME02{address}", buyer, changed, street)
        self.write_order(lines, vendor, buyer, time, WEPOS="X" * (kind != "service with no receipt"), ADRNR=address)
        return lines, released

    def _receive(self, kind: str, lines: list[Line], time: datetime) -> list[Line]:
        """Returns what the vendor bills."""
        books, keeper = self._books, self.one("STORE")

        def part(share: float) -> list[Line]:
            return [line.times(quantity=share) for line in lines]

        if kind in ("scrapped", "released from inspection"):
            books.movement("101", lines, keeper, time, stock="X")
            books.movement("553" if kind == "scrapped" else "321", lines, keeper, time + 3 * HOUR)
        elif not kind and self._random.random() < 0.15:
            books.movement("101", part(0.4), keeper, time - DAY)
            books.movement("101", part(0.6), keeper, time)
        elif kind not in ("no goods", "service with no receipt"):
            books.movement("101", part({"short delivery": 0.6, TWINS["overbilled"]: 1.08}.get(kind, 1)), keeper, time)
        if kind == "returned and credited":
            books.movement("122", part(0.4), keeper, time + HOUR)
        return [
            line.times(1.08 if kind == TWINS["overbilled"] else 1, 1.3 if kind == "overbilled" else 1) for line in lines
        ]

    def _settle(
        self, kind: str, vendor: str, buyer: str, lines: list[Line], ordered: datetime, received: datetime
    ) -> None:
        books, random = self._books, self._random
        dated = {"order after invoice": ordered - 9 * DAY, "invoice on the day of the order": ordered}.get(
            kind, received
        )
        clerk, posted = buyer if kind == "buyer pays" else self.one("CLERK"), self.later(received, 1, 6)
        head = self.reference(), dated
        invoices = [books.invoice(vendor, lines, head, clerk, posted)]
        if kind == "cancelled and posted again":
            undone = books.invoice(vendor, lines, head, clerk, posted + HOUR, "H", undoes=invoices[0].invoice)
            books.clear([invoices.pop()], undone, posted)
        if kind in ("duplicate invoice", "cancelled and posted again"):
            invoices.append(books.invoice(vendor, lines, head, clerk, posted := self.later(posted, 2, 9)))
        if kind == "returned and credited":
            returned = [line.times(0.4) for line in lines]
            invoices.append(books.invoice(vendor, returned, (f"C{head[0]}", dated), clerk, posted + HOUR, "H"))
        if not kind and random.random() < 0.04:
            return
        paid, payer = self.later(posted, 5, 25), clerk if "pays" in kind else self.one("TREASURY")
        if kind == "paid in two parts":
            invoices.append(Item(25, vendor, round(invoices[0].amount / 2, 2), invoices[0].named))
            books.post("KZ", payer, paid, invoices[-1])
            paid = self.later(paid, 3, 9)
        payment = books.pay(invoices, payer, paid)
        if kind == "paid twice":
            books.post("KZ", payer, self.later(paid, 3, 9), Item(25, vendor, payment.amount))
        if not kind.startswith("bank"):
            books.run(payment, paid, f"7{vendor}")
        if kind.startswith("bank"):
            books.bank_change(vendor, paid - HOUR / 3, f"7{vendor}", f"8{vendor}")
        if kind == "bank changed back":  # By its own clock, this would seem to come before the payment.
            books.bank_change(vendor, paid + HOUR / 3, f"8{vendor}", f"7{vendor}", has_twin=False)
