import pytest

import procfraud
from procfraud.facts.payment_step import guess_from_log
from procfraud.facts.step_words import sounds_like_approval, sounds_like_goods, sounds_like_rejection
from tests.builders import log_of

# An approval, a rejection, the goods, two steps that are only about the payment, and two names for the payment.
LANGUAGES = [
    (
        "Approve claim|Claim NOT APPROVED|Record Goods Receipt|Request Payment|"
        "Remove Payment Block|Payment Handled|ClearInvoice"
    ),
    (
        "Klaim disetujui|Klaim ditolak|Terima barang|Permintaan pembayaran|"
        "Hapus blokir pembayaran|Pembayaran diproses|Lunasi faktur"
    ),
    (
        "Antrag genehmigt|Antrag abgelehnt|Wareneingang buchen|Zahlung anfordern|"
        "Zahlsperre entfernen|Antrag auszahlen|Rechnung ausgleichen"
    ),
    (
        "Declaratie goedgekeurd|Declaratie afgewezen|Goederenontvangst|Betaling aanvragen|"
        "Betaalblokkade opheffen|Betaling verwerkt|Factuur vereffenen"
    ),
    (
        "Note approuvée|Note rejetée|Réception des marchandises|Demande de paiement|"
        "Lever le blocage de paiement|Paiement effectué|Régler la facture"
    ),
    (
        "Gasto aprobado|Gasto rechazado|Entrada de mercancías|Solicitar pago|"
        "Quitar bloqueo de pago|Pagar solicitud|Compensar factura"
    ),
    (
        "Despesa aprovada|Despesa rejeitada|Entrada de mercadorias|Pedido de pagamento|"
        "Remover bloqueio de pagamento|Pagamento efetuado|Quitar fatura"
    ),
]


@pytest.mark.parametrize("names", LANGUAGES)
def test_the_usual_words_are_known(names):
    approve, reject, goods, request, unblock, *payments = names.split("|")
    assert sounds_like_approval(approve) and not sounds_like_approval(reject)
    assert sounds_like_rejection(reject) and sounds_like_goods(goods)
    for pay in payments:
        assert guess_from_log({(goods, approve, pay, request, unblock): 9, (goods, reject): 3}).steps == (pay,)


@pytest.mark.parametrize(
    ("paths", "payment"),
    [
        (["order|receive payment|ship|release funds|confirm payment"], ("release funds",)),
        (["order|pay deposit|ship|pay balance"], ("pay balance",)),
        (["order|pay by card", "order|pay by card", "order|pay by transfer"], ("pay by card", "pay by transfer")),
        (["pay|ship"], ()),
        (["lodge|approve|start payment|write to member about reimbursement"], ("start payment",)),
        (["lodge|approve|pay invoice|send remittance advice"], ("pay invoice",)),
        (["lodge|approve|send payment letter"], ()),
        (["lodge|calculate reimbursement|approve|issue cheque|close reimbursement"], ("issue cheque",)),
        (["sales order|ship|bill customer|customer payment received|invoice cleared"], ()),
        (["order|ship|send invoice|payment"], ()),
        (["timesheet|approve|calculate gross pay|direct deposit sent|post to ledger"], ("direct deposit sent",)),
        (["file|tax payment posted|refund approved|refund issued|refund notice"], ("refund issued",)),
        (["scan|approve|ACH sent|payment reconciled"], ("ACH sent",)),
        (["report|settlement approved|voucher issued|claim closed"], ("voucher issued",)),
        (["apply|pay fee|approve|policy issued"], ()),
        (["consign|buyer pays|consignor paid"], ("consignor paid",)),
        (["cash collected|funds remitted to receiving bank"], ("funds remitted to receiving bank",)),
        (["apply|approve|permit issued"], ()),
        (["request|payment authorised|F110|confirmation emailed"], ("F110",)),
        (["purchase order|ship|send invoice|payment"], ("payment",)),
        (["order|customer pays|refund approved|refund issued"], ("refund issued",)),
        (["order|approve|pay vendor|refund"], ("pay vendor",)),
        (["premium payment received|lodge|approve|payment"], ("payment",)),
        (["triage|IV Liquid|Payroll check|Release A"], ()),
    ],
)
def test_its_place_in_the_process_counts(paths, payment):
    assert guess_from_log({tuple(path.split("|")): paths.count(path) for path in paths}).steps == payment


@pytest.mark.parametrize(
    ("case", "said"),
    [
        ("order approve payDeposit payBalance", "taken to be 'payBalance', but it may be 'payDeposit'"),
        ("order approve F110 notify", "By its place, it may be 'F110'."),
        ("order billCustomer payment", "At 'payment', money seems to come in."),
    ],
)
def test_a_doubt_names_the_candidates(case, said):
    assert any(said in note for note in procfraud.check(log_of(case)).attrs["summary"]["notes"])


def test_a_message_about_a_refund_does_not_take_it_back():
    usual = "order customerPays approve refund refundEmail refundConfirmed"
    results = procfraud.check(log_of(*[usual] * 30, usual.replace("refund ", "refund refund "), timed=True))
    assert results["pattern"].fillna("").tolist()[:2] == ["paid twice", ""]


def test_the_step_that_carries_the_amount_is_the_payment():
    paths = {("order", "make payment", "process payment"): 5}
    assert guess_from_log(paths, ["make payment"]) == (("make payment",), (), ())


def test_the_gate_and_a_check_take_the_same_step_of_a_net(write, tmp_path):
    sop = write("sop.yaml", "steps: [order, approve, pay, reimbursementLetter]\nanywhere: [remittanceAdvice]")
    cases = "order approve pay pay", "order approve pay remittanceAdvice remittanceAdvice reimbursementLetter"
    results = procfraud.check(log := log_of(*cases, timed=True), sop=sop, open_cases="none")
    assert results["pattern"].fillna("").tolist() == ["paid twice", ""]
    assert procfraud.risk(log, profile=tmp_path)["decision"].tolist() == ["allow"] * 3 + ["block"] + ["allow"] * 6


def test_it_is_printed_and_can_be_given(run, write):
    log_of("a b b", "a b").to_csv("log.csv", index=False)
    write("sop.yaml", "steps: [a, b]")
    assert "No payment step was found" in run("check log.csv --sop sop.yaml").stderr
    given = run("check log.csv --sop sop.yaml --payment B")
    assert "The payment step is 'b'" in given.stderr and "Paid twice: 1 case" in given.stdout
    assert "not a step of the log" in run("check log.csv --sop sop.yaml --payment c", status=2).stderr


@pytest.mark.parametrize(
    ("case", "pattern"),
    [
        ("order approve pay pay", "paid twice"),
        ("order pay", "paid without approval"),
        ("order pay approve", "paid without approval"),
        ("order reject pay", "paid after rejection"),
        ("approve pay", "skipped control"),
    ],
)
def test_the_payment_patterns_hold_under_a_supplied_net(write, tmp_path, case, pattern):
    sop, log = write("sop.yaml", "steps: [order, approve, pay]"), log_of(case, "order approve pay", timed=True)
    assert procfraud.check(log, sop=sop, open_cases="none")["pattern"][0] == pattern
    assert procfraud.risk(log, profile=tmp_path)["decision"][case.rpartition("pay")[0].count(" ")] == "block"


def test_the_last_step_of_a_net_is_no_payment_for_being_last(write, tmp_path):
    write("sop.yaml", "steps: [order, ship]")
    assert procfraud.risk(log_of("order ship ship", timed=True), profile=tmp_path)["decision"].iloc[-1] == "challenge"
