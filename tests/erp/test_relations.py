"""Which events of an object-centric log reach a case, and with how much of their money."""

import pytest

import procfraud
from tests.erp.ocel_files import FORMS, Event, Object, as_json


@pytest.fixture
def flat(tmp_path):
    """The log of so many orders, each of which is created by an event of its own, with more objects and events."""

    def extract(orders, objects, events, form=as_json, worth=()):
        amounts = [{"amount": each} for each in worth] or [{}] * orders
        own = [Object(f"o{at}", "order", values=amounts[at]) for at in range(orders)]
        created = [Event(f"c{at}", "Create order", 2, f"o{at}") for at in range(orders)]
        form(path := tmp_path / "log", [*own, *objects], [*created, *events])
        return procfraud.extract(path, columns={"case": "order"})

    return extract


def events_of(log):
    return log.groupby("case:concept:name")["source:document"].agg(" ".join).tolist()


def paid(log, column="amount"):
    return log[column][log["concept:name"] == "Pay"].tolist()


def notes(log):
    return " ".join(log.attrs["notes"])


def invoice(name, related, amount=None):
    return Object(name, "invoice", related, {"amount": amount} if amount else {})


@FORMS
@pytest.mark.parametrize(("of_invoice", "of_payment"), [("o0 p", ""), ("o0", "i")])
def test_an_order_reaches_its_invoices_payment(flat, form, of_invoice, of_payment):
    objects = [invoice("i", of_invoice), Object("p", "payment", of_payment)]
    log = flat(2, objects, [Event("bill", "Bill", 3, "i"), Event("pay", "Pay", 4, "p", {"amount": 70})], form)
    assert events_of(log) == ["c0 bill pay", "c1"] and paid(log) == [70]
    assert "from 'order' to 'invoice' and from 'invoice' to 'payment', and brought 2 more events" in notes(log)


def test_an_invoice_is_shared_by_its_items_and_brings_none_of_the_others(flat):
    items = [Object(f"t{at}", "item", f"o{at}", {"price": price}) for at, price in enumerate((10, 30))]
    events = [Event("r0", "Receive", 3, "t0"), Event("r1", "Receive", 3, "t1")]
    events += [Event("p1", "Pay", 5, "p1", {"amount": 20}), Event("p2", "Pay", 6, "p2", {"amount": 20})]
    log = flat(2, [*items, invoice("i", "t0 t1 p1 p2"), Object("p1", "payment"), Object("p2", "payment")], events)
    assert events_of(log) == ["c0 r0 p1 p2", "c1 r1 p1 p2"] and paid(log) == [5, 5, 15, 15]


def test_one_payment_reaches_orders_at_different_distances(flat):
    objects = [
        invoice("i0", "o0", 1),
        Object("t", "item", "o1"),
        invoice("i1", "t", 2),
        Object("p", "payment", "i0 i1"),
    ]
    assert paid(flat(2, objects, [Event("pay", "Pay", 5, "p", {"amount": 3})])) == [1, 2]


def test_an_order_gets_nothing_of_an_order_that_shares_its_documents(flat):
    objects = [Object("r", "requisition", "o0 o1"), invoice("i", "o0 o1 g"), Object("g", "receipt", "o0")]
    events = [Event("ask", "Ask", 1, "r"), Event("ok", "Approve", 3, "o0 r"), Event("got", "Receive", 4, "g")]
    assert events_of(flat(2, objects, events)) == ["ask c0 ok got", "ask c1"]


@pytest.mark.parametrize(("kind", "orders"), [("Vendor", 1), ("materials", 2), ("SalesEmployee", 3), ("LFA1", 6)])
def test_master_data_brings_neither_its_events_nor_its_other_documents(flat, kind, orders):
    hub = Object("v", kind, " ".join(f"o{at}" for at in range(orders)))
    log = flat(orders, [hub, invoice("i", "v")], [Event("new", "Set up", 1, "v"), Event("bill", "Bill", 3, "i v")])
    assert events_of(log) == [f"c{at}" for at in range(orders)] and set(log[f"case:{kind}"]) == {"v"}
    assert f"Relations to '{kind}' were not followed" in notes(log)


def test_a_shared_object_that_comes_after_its_cases_is_no_master_data(flat):
    log = flat(6, [Object("b", "parcel", "o0 o1 o2 o3 o4 o5")], [Event("sent", "Send", 3, "b")])
    assert events_of(log) == [f"c{at} sent" for at in range(6)]


def test_a_payment_that_names_its_invoice_and_its_run_is_that_invoices_alone(flat):
    objects = [invoice("i0", "o0"), invoice("i1", "o1"), invoice("i2", ""), Object("run", "payment run", "i0 i1 i2")]
    events = [Event("go", "Release", 3, "run"), *(Event(f"p{at}", "Pay", 4, f"i{at} run") for at in range(3))]
    assert events_of(flat(2, objects, events)) == ["c0 go p0", "c1 go p1"]


def test_that_holds_too_where_the_run_is_related_to_the_orders(flat):
    each = range(12)
    run = Object("run", "payment run", " ".join(f"o{at} i{at}" for at in each))
    objects = [*(invoice(f"i{at}", f"o{at}") for at in each), invoice("other", "run"), run]
    log = flat(12, objects, [Event(f"p{at}", "Pay", 4, f"i{at} run") for at in each])
    assert set(events_of(log)) == {f"c{at} p{at}" for at in each}


def test_a_run_does_not_lead_back_to_invoices_that_name_no_order(flat):
    objects = [invoice("i0", ""), invoice("i1", ""), Object("run", "payment run", "o0 o1 i0 i1")]
    log = flat(2, objects, [Event("b0", "Bill", 3, "i0"), Event("b1", "Bill", 3, "i1"), Event("pay", "Pay", 4, "run")])
    assert events_of(log) == ["c0 pay", "c1 pay"] and "related to 'run' is in no case" in notes(log)


def test_the_many_payments_of_a_run_do_not_each_go_to_all_of_its_orders(flat):
    run = Object("run", "payment run", " ".join(f"o{at}" for at in range(11)))
    log = flat(11, [run], [Event(f"p{at}", "Pay", 4, "run") for at in range(11)])
    assert len(log) == 11 and "related to 'run' is in no case" in notes(log)


@FORMS
@pytest.mark.parametrize("named", ["run", "i0 i1", "run i0 i1", "o0 o1 i0 i1"])
@pytest.mark.parametrize(
    ("invoiced", "ordered", "shares"),
    [((10, 90), (1, 3), [10, 90]), ((10, None), (1, 3), [25, 75]), ((0, 0), (), [50, 50])],
)
def test_money_is_shared_by_the_invoices_or_the_orders_or_equally(flat, form, named, invoiced, ordered, shares):
    objects = [invoice("i0", "o0", invoiced[0]), invoice("i1", "o1", invoiced[1]), Object("run", "run", "i0 i1")]
    log = flat(2, objects, [Event("pay", "Pay", 4, named, {"amount": 100, "paid amount": 100})], form, ordered)
    assert paid(log) == paid(log, "paid amount") == shares


@pytest.mark.parametrize("billed", ["i{}", "o{}", "o{0} i{0}"])
def test_an_object_with_no_amount_has_that_of_its_first_event(flat, billed):
    objects = [invoice("i0", "o0"), invoice("i1", "o1"), Object("run", "run", "i0 i1")]
    fee = Event("fee", "Remind", 5, billed.format(0), {"amount": 5})
    bills = [Event(f"b{at}", "Bill", 3, billed.format(at), {"amount": amount}) for at, amount in enumerate((10, 90))]
    assert paid(flat(2, objects, [fee, *bills, Event("pay", "Pay", 4, "run", {"amount": 100})])) == [10, 90]


@FORMS
@pytest.mark.parametrize(("invoiced", "verdict"), [(100, "clear"), (160, "suspected")])
def test_each_step_has_the_amount_of_its_own_document(tmp_path, form, invoiced, verdict):
    worth = {
        "o": ("order", "", 100),
        "i": ("invoice", "o", invoiced),
        "p": ("payment", "i", 30),
        "q": ("payment", "i", invoiced - 30),
    }
    objects = [Object(name, kind, of, {"amount": own, "currency": "EUR"}) for name, (kind, of, own) in worth.items()]
    steps = {"Create order": "o", "Approve order": "o", "Post invoice": "o i", "Pay": "i p"}
    events = [Event(f"e{at}", name, at + 1, named) for at, (name, named) in enumerate([*steps.items(), ("Pay", "i q")])]
    form(path := tmp_path / "log", objects, events)
    log = procfraud.extract(path, columns={"case": "order"})
    assert log["amount"].fillna(0).tolist() == [100, 0, invoiced, 30, invoiced - 30]
    assert procfraud.check(path, columns={"case": "order"})["verdict"].tolist() == [verdict]


@FORMS
@pytest.mark.parametrize(("later", "worth"), [(160, 160), (0, 100)])
def test_a_document_gives_its_amount_as_last_amended(flat, form, later, worth):
    amounts = [("amount", "2026-03-02T04:00:00Z", later), ("amount", "2026-03-02T03:00:00Z", 100)]
    log = flat(1, [Object("i", "invoice", "o0", amounts)], [Event("pay", "Pay", 5, "i")], form)
    assert paid(log) == [worth]


@pytest.mark.parametrize(("name", "worth"), [("net_amount", 119), ("amount", 100)])
def test_only_a_net_amount_has_the_tax_added(flat, name, worth):
    bill = Object("i", "invoice", "o0", {name: 100, "tax_amount": 19, "tax_rate": 19})
    assert paid(flat(1, [bill], [Event("pay", "Pay", 5, "i")])) == [worth]


@pytest.mark.parametrize("kind", ["Invoice", "VendorBill"])
def test_two_objects_with_one_invoice_number_are_duplicates(tmp_path, kind):
    objects, events = [Object("v", "vendor")], []
    for at, number in enumerate(["RE-48113", "RE-50970", "RE 48113"]):
        own = {"invoice_number": number, "amount": 1847.3}
        objects += [Object(f"o{at}", "order", "v"), Object(f"i{at}", kind, f"o{at}", own)]
        events += [Event(f"c{at}", "Create order", 2, f"o{at}"), Event(f"p{at}", "Pay", 5 + at, f"i{at}")]
    as_json(path := tmp_path / "log", objects, events)
    suspects = procfraud.check(path, columns={"case": "order"}).query("verdict == 'suspected'")
    assert suspects[["case", "pattern"]].to_numpy().tolist() == [["o2", "duplicate invoice"]]


def test_deliveries_that_overlap_are_in_no_wrong_order(tmp_path):
    objects, events = [], []
    for at in range(150):
        objects += [Object(f"o{at}", "order"), *(invoice(f"i{at}{part}", f"o{at}") for part in "ab")]
        steps = [(step, part) for part in "ab" for step in ("Receive goods", "Post invoice", "Approve invoice")]
        if at < 2:
            steps.insert(4, steps.pop(2))
        named = [(step, f"i{at}{part}" if "invoice" in step else f"o{at}") for step, part in steps]
        whole = [("Create order", f"o{at}"), *named, ("Pay", f"i{at}a i{at}b")]
        events += [Event(f"e{at}-{turn}", step, turn, own) for turn, (step, own) in enumerate(whole)]
    as_json(path := tmp_path / "log", objects, events)
    assert "suspected" not in set(procfraud.check(path, columns={"case": "order"})["verdict"])


def test_with_no_relations_a_document_belongs_to_what_its_first_event_names(flat):
    objects = [invoice("i0", ""), invoice("i1", ""), invoice("i2", ""), Object("p", "payment")]
    events = [Event("bill", "Bill", 3, "o0 i0"), Event("pay", "Pay", 4, "i0 p"), Event("clear", "Clear", 5, "p")]
    events += [Event("batch", "Bill", 3, "o1 o2 i1 i2"), Event("whose", "Pay", 4, "i1")]
    assert events_of(flat(3, objects, events)) == ["c0 bill pay clear", "c1 batch", "c2 batch"]


def test_the_invoices_are_the_objects_that_appear_when_something_is_invoiced(flat):
    objects = [Object("b0", "account.move", "o0"), Object("b1", "account.move", "o0")]
    log = flat(1, objects, [Event(f"e{at}", "Vendor bill created", 3 + at, f"b{at}") for at in range(2)])
    assert log["invoice"].dropna().tolist() == ["b0", "b1"]


def test_an_order_is_worth_what_it_was_last_amended_to(flat):
    objects = [invoice("i", "o0 o1")]
    steps = [
        ("Approve order", "o0", 100),
        ("Approve order", "o1", 100),
        ("Order revised", "o0", 300),
        ("Pay", "i", 400),
    ]
    events = [Event(f"e{at}", step, 3 + at, own, {"amount": amount}) for at, (step, own, amount) in enumerate(steps)]
    assert paid(flat(2, objects, events)) == [300, 100]


def test_an_invoice_that_names_only_its_order_is_not_given_the_orders_amount(flat):
    events = [Event("bill", "Bill", 3, "o0"), Event("pay", "Pay", 4, "o0 p")]
    log = flat(1, [Object("p", "payment", "", {"amount": 70})], events, worth=[100])
    assert log["amount"].fillna(0).tolist() == [100, 0, 70]


@pytest.mark.parametrize("named", ["run", "i0 other"])
def test_no_order_is_charged_with_an_invoice_that_has_none(flat, named):
    objects = [invoice("i0", "o0", 100), invoice("other", "", 900), Object("run", "run", "i0 other")]
    log = flat(1, objects, [Event("pay", "Pay", 4, named, {"amount": 1000})])
    assert paid(log) == [100] and "In 1 event, a part of the 'amount' is for documents" in notes(log)


def test_a_credit_in_a_run_keeps_its_sign(flat):
    objects = [invoice("i0", "o0", 100), invoice("i1", "o1", -30)]
    assert paid(flat(2, objects, [Event("pay", "Pay", 4, "i0 i1", {"amount": 70})])) == [100, -30]


@pytest.mark.parametrize("known_by", ["relation", "event", None])
def test_each_case_of_a_run_lists_only_its_own_invoice(flat, known_by):
    each = range(30)
    objects = [invoice(f"i{at}", f"o{at}" if known_by == "relation" else "", at + 1) for at in each]
    events = [Event(f"b{at}", "Bill", 3, f"o{at} i{at}") for at in each if known_by == "event"]
    run = Event("pay", "Pay", 4, " ".join(f"o{at} i{at}" for at in each), {"amount": 465})
    log = flat(30, objects, [*events, run])
    if known_by:
        assert dict(zip(paid(log, "invoice"), paid(log), strict=True)) == {f"i{at}": at + 1 for at in each}
    else:
        assert log["invoice"].isna().all() and set(paid(log)) == {15.5}


@pytest.mark.parametrize(("columns", "verdict"), [({}, "clear"), ({"amount": "xq"}, "suspected")])
def test_an_invoices_amount_under_an_unknown_name_is_pointed_out_and_can_be_named(tmp_path, columns, verdict):
    objects = [Object("o", "order", "", {"amount": 100}), Object("i", "invoice", "o", {"xq": 160, "quantity": 2})]
    steps = {"Create order": "o", "Post invoice": "i", "Pay": "i"}
    as_json(path := tmp_path / "log", objects, [Event(name, name, at, steps[name]) for at, name in enumerate(steps)])
    columns = {"case": "order", **columns}
    said = "No amount was found for the type 'invoice', so its money was not checked. If that is 'xq', pass --column"
    assert (said in notes(procfraud.extract(path, columns=columns))) == (verdict == "clear")
    assert procfraud.check(path, columns=columns)["verdict"].tolist() == [verdict]


@pytest.mark.parametrize(
    ("name", "worth"), [("MwSt Betrag", 119), ("discount amount", 100), ("tax base amount", 100), ("tax code", 100)]
)
def test_only_a_sum_of_tax_is_added_to_a_net_amount(flat, name, worth):
    bill = Object("i", "invoice", "o0", {"net_amount": 100, name: 19})
    assert paid(flat(1, [bill], [Event("pay", "Pay", 5, "i")])) == [worth]
