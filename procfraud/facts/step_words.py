"""What the names of steps and statuses say, in English, Indonesian, German, Dutch, French, Spanish and Portuguese.

A name only proposes. What a step does in the process is for the log to show.
"""

import re
from collections.abc import Collection
from functools import lru_cache

from procfraud.wording import unaccented


def _any_of(*languages: str) -> re.Pattern[str]:
    """Each term begins a word, unless it begins with *. One that ends with . is a whole word."""
    terms = (term.strip() for language in languages for term in language.split(","))
    starts = (term[1:] if term[0] == "*" else rf"\b{term}" for term in terms)
    return re.compile("|".join(re.sub(r"\.$", r"\\b", term) for term in starts))


# Money that surely leaves.
_PAYING_OUT = _any_of(
    "payout, pay out., paid out., disburs, reimburs, (release|transfer|send|wire) (the )?(funds|money)",
    "(funds|money) (rel|tra|wired|sent), credit (the )?account",
    "cair(kan)?., pencairan, dicairkan, mencairkan, (transfer|kirim|lepas|lepaskan|teruskan) (dana|uang)",
    "auszahl, ausgezahlt, ausbezahl, erstatt, uberweis, uberwies",
    "uitbeta, uitker, uitgekeerd, vergoed, overmak, overgemaakt, overboek",
    "decaiss, rembours, virement, verser., versement",
    "desembols, reembols",
)
# Money that moves, either way.
_PAYING = _any_of(
    "pay., pays., paid., paying., payments?., remit, settle, clear(ed|ing)? (the |of )?(vendor )?invoice",
    "invoice clear, (bank|wire|money|credit) transfer, transfer (executed|made|sent|done|completed|amount)",
    "(execute|make|start|initiate|send|book|release|run|post) (the )?(transfer|wire)., ^(transfer|wire)$",
    "(issue|print|send|mail|write|cut) (the |a )?che(que|ck)., che(que|ck) (issued|printed|sent|mailed|run)",
    "(di|mem|pem|ter)?bayar, (di|me|pe)?lunas",
    "(be|ge)?zahl(en|t|e|ung|ungen)., zahl(ungs)?(lauf|ausgang|ausf|abwickl), *ausgleich, *ausgeglichen",
    "begleich, beglichen",
    "beta(len|ling|lingen|al|ald|alrun)., vereffen, afletter, afgeletterd",
    "payer., payee?., paiement, reglement, regler., reglee?., solder., soldee., lettrage, lettrer",
    "lettree, apure, acquitt",
    "pag(ar|o|os|a|ado|ada|amento)., abon(ar|o|ado|ada)., liquid(ar|a|ad[ao]|acion|acao).",
    "compens(ar|a|ad[ao]|acion|acao|er|ee|ation).",
    "sald(ar|ada|ado)., quita(cao|da|do).",
    "(quitar|baixar?) (d?a |de )?(fatura|nota|titulo)",
)
# Steps that are about a payment, and are not it.
_BESIDE_PAYING = _any_of(
    "request, remind, terms?., propos, schedul, plan., receiv, incoming, customer pay, submit, sav(e|ed)., due.",
    "(per|me|di)?minta, (meng|di|peng)?aju, (di|men|pen)erima, terima, ingat, pengingat, syarat, jadwal",
    "*antrag, *anford, angeford, *erinner, *mahn, *beding, *vorschlag, eingereicht, eingang, erhalten",
    "*aanvra, aangevraagd, *verzoek, *herinner, *voorwaarde, *termijn, *voorstel, ingediend, ontvang",
    "demand, rappel, relanc, condition, soumis, recev, recu., reception",
    "solicit, peticion, pedido de, pedir, requisi, recordat, lembrete, condic, recib, receb, program, agend",
)
# A name that is built on the verb is the payment, even if it is a request that is paid.
_TO_PAY = re.compile(
    r"^(?:pay|reimburse|pagar|payer|rembourser|reembolsar|bayar)\b|(?:[gb]ezahlt|zahlen|betalen|betaald|dibayar(?:kan)?)$"
)
_CHANGING = _any_of("chang, ubah, *ander[nut], wijzig, modifi, cambi, alter")
# A name that tells of doing it, and does not merely mention a payment.
_DOING = _any_of(
    "issu, execut, make., made., start, initiat, send., sent., handl, process, releas, run., transfer, wire, paid.",
    "pay., clear, settle., disburse., (di|mem)?proses, *ausfuhr, *ausgefuhrt, verwerk, uitvoer, effectu, efetu, realiz",
)
# The paperwork around a payment. It stands in for the payment only in a log that has nothing better.
_AROUND_PAYING = _any_of(
    "confirm, reconcil, archiv, clos(e|ed|ing)., calculat, determin, prepar, estimat, assess, report",
    "konfirm, hitung, bestatig, abstimm, berechn, vorbereit, bevestig, bereken, rapproch, calcul, concilia, comprov",
)
_MESSAGE = _any_of(
    "writ(e|ten) to, letter, message, e ?mail, sms., call(ed)?., phone, tell., told., inform, notif, notice, advi[cs]e",
    "about., regarding, statement, slip., confirmation, surat, (di|mem|pem)?beritahu, *brief., *schreiben, *mitteil",
    "benachricht, *avis., *bericht, lettre., courrier, carta., aviso",
)
_REFUNDING = _any_of("refund, money back, pengembalian dana, *ruckzahl, terugbeta, devolucion del, devolucao do")
_PAYERS = "(customer|client|buyer|tenant|debtor|applicant|patient|member|kunde|klant|pembeli|pelanggan|cliente)"
_COMING_IN = _any_of(
    f"incoming, collect, captur, {_PAYERS} (pays?|paid|payment|zahlt|betaalt|bayar|membayar|paga)., payment from",
    f"(paid|payment) by (the )?{_PAYERS}, receiv, (di|men|pen)erima, terima, *eingang, erhalten, ontvang, recu., recib",
    "receb, encaiss",
)
_ASKING = _any_of("request, demand, remind, invoice for")
_PAYEE = _any_of(
    "seller, vendor, supplier, creditor, carrier, contractor, employee, claim, commission, salary, penjual, pemasok",
    "lieferant, kreditor, leverancier, fournisseur, proveedor, fornecedor",
)
_BUYING = _any_of("purchas, requisi, goods receipt, po., pembelian, einkauf, inkoop, achat, compra")
_SELLING = _any_of(
    "customer, client, sales?., debtor, ship, dispatch, pelanggan, *kunde, klant, verkauf, verkoop, vent[ae]"
)
# Asking another to pay.
_BILLING = _any_of(
    "bill., billing, (send|issue|create|raise|print) (an? |the )?(\\w+ )?invoice, invoice (sent|issued|customer)",
    "rechnung (senden|stellen|erstellen), faktur(ieren|a)., factu(reren|rer|rar)., kirim (faktur|tagihan)",
)
_CHARGING = _any_of("dunning, (create|send|issue) fine., penalty")
_CANCELLING = _any_of("cancel, void, storn, (di|pem|mem)?batal, annul, geannuleerd, anul")
_WAY_TO_PAY = _any_of(
    "ach., bacs., sepa., eft., wire., funds., by (the )?bank., cheque.",
    "(void|stop|bounced|returned) check., check (void|bounce|return)",
)
_DEMAND = _any_of("bill., claim, declaration, request, expense, klaim, antrag, declaratie, demande, solicit")
_FAILING = _any_of(
    "fail, bounc, stop pay, payment stop, ^stop(ped)?$, returned, recall, charge ?back, gagal",
    "*rucklauf, fehlgeschlagen, mislukt, devuelt",
)
_LIFTING = _any_of(
    "releas, lift, remov, resolv, clear, unblock, no., not., off., dibuka, dicabut, aufgehoben, entsperr, opgeheven"
)
_UNPAID = _any_of(
    "unpaid, not (yet )?paid, open., outstanding, pending, scheduled, parked, draft, belum, offen, unbezahlt",
    "onbetaald, impaye, pendiente, pendente",
)
_APPROVING = _any_of(
    "approv, authori[sz], sign(ed)? ?off, countersign, endors, sanction",
    "(di|meny|per)?s?etuju, otorisasi, (di)?sahkan, pengesahan, acc.",
    "*genehmig, *freigabe, *freigeb, *freigegeben, *bewillig",
    "*goedkeur, *goedgekeurd, keur goed, akkoord, accord(eer|er), geaccordeerd, fiatt",
    "approuv, approbation, autoris, valid",
    "aprob, aprueb, aprov, autoriz, visto bueno",
)
_GOODS = _any_of(
    "goods?., gr., grn., deliver(y|ed)?., service entry, barang, *wareneingang, waren?., *lieferung",
    "goederen, *levering",
    "marchandise, biens., livraison, mercanc, mercader, mercador, bienes., bens., entrega",
)
_INVOICE = _any_of("invoice, ir., faktur, tagihan, *rechnung, *factu[ur], *facturen, fatura, nota fiscal")
_REJECTING = _any_of(
    "reject, declin, den(y|ied|ial)., refus, disapprov, not approv",
    "(di)?tolak, (men|pen)olak, tidak (di)?setuju",
    "*ablehn, *abgelehnt, *zuruckweis, *zuruckgewiesen, *abweis, *abgewiesen, nicht genehmig",
    "*afwij[sz], *afgewezen, *afkeur, *afgekeurd, weiger, geweigerd",
    "rejet, rechaz, deneg, rejei, recus, reprov, negad, indefer",
)
_STOPPING = _any_of(
    "cancel, block, delet, void, withdr, hold., revers, (di|pem|mem)?batal, (di|pem|mem)?blokir, (di|meng|peng)?hapus",
    "storn, *sperr, losch, geloscht, annul, geannuleerd, *blokk, verwijder, intrek, ingetrokken",
    "bloq, blocage, supprim, anul, elimin, exclu, estorn, borra",
)
_CHECKING = _any_of("verif, check (the )?pay, review, (di|mem|pem)eriksa, periksa, *pruf, control, revis, confer")
_NOTICE = _any_of(
    "remind, notif, inform, e ?mail, print, archiv, pengingat, ingatkan, beritahu, cetak, *erinner, benachricht, druck",
    "*herinner, rappel, relanc, imprim, recordat, lembrete, avis",
)
_AWAITING = _any_of(
    "await, wait, pending, for approval, request approval, tunggu, menunggu, wart, wacht, attente, pendient, pendent"
)
_ORDER = _any_of("order, po., pesan, *bestell, *bestel, commande, pedido, orden")
_REQUISITION = _any_of("requisi, request, confirm, *anford, *aanvra, permintaan, demande, solicit, *bestatig")
_RECEIVING = _any_of(
    "receiv, receipt, gr., grn., deliver(ed|y)?., service entry, (di|men|pen)erima, terima, *eingang, *ontvang",
    "*lieferung, *levering, recep, recev, recib, receb, livraison, entrega",
)
_UNDOING = _any_of("revers, refund, void, cancel, storn, (di|pem|mem)?batal, annul, geannuleerd, anul, estorn")
_CREDIT = _any_of("(credit|debit) (note|memo), nota kredit, *gutschrift, creditnota, avoir., nota de credito")
_BANK = _any_of("bank, iban, payee account, rekening, *bankverbind, *rekeningnummer, rib., cuenta, conta.")
_UPDATING = _any_of("updat, edit, amend, revert, restor, reset, switch, new., ganti, perbarui, aktualis, bijwerk")


@lru_cache(4_096)
def _words(step: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", step)
    return " ".join(re.findall(r"[^\W_]+", unaccented(spaced)))


def _says(words: re.Pattern[str], step: str) -> bool:
    return bool(words.search(_words(step)))


@lru_cache(4_096)
def payment_strength(step: str) -> int:
    """How surely a name says that money moves: 0 is not at all, 1 is the paperwork around it, and 4 is the surest.

    >>> [payment_strength(step) for step in ("release funds", "Pay", "Payment", "confirm payment", "Payment letter")]
    [4, 3, 2, 1, 0]
    """
    if not (mentions_paying(step) or _says(_REFUNDING, step)):
        return 0
    about = _APPROVING, _REJECTING, _STOPPING, _FAILING, _CHECKING, _AWAITING, _CHANGING, _MESSAGE
    if any(_says(words, step) for words in about):
        return 0
    if _says(_BESIDE_PAYING, step) and not _says(_TO_PAY, step):
        return 0
    if _says(_AROUND_PAYING, step):
        return 1
    return 2 + (_says(_DOING, step) or _says(_TO_PAY, step)) + _says(_PAYING_OUT, step)


def mentions_paying(step: str) -> bool:
    return _says(_PAYING, step) or _says(_PAYING_OUT, step)


def sounds_like_message(step: str) -> bool:
    return _says(_MESSAGE, step) or _says(_NOTICE, step)


def sounds_like_refund(step: str) -> bool:
    return _says(_REFUNDING, step)


def sounds_like_money_out(step: str) -> bool:
    """It says which way the money goes, or to whom."""
    return any(_says(words, step) for words in (_PAYING_OUT, _REFUNDING, _PAYEE)) and not sounds_like_money_in(step)


@lru_cache(4_096)
def sounds_like_money_in(step: str) -> bool:
    return _says(_PAYING, step) and _says(_COMING_IN, step) and not _says(_ASKING, step)


def billing_steps(steps: Collection[str]) -> set[str]:
    """Those that ask another to pay. Whose invoice a step means is told by what the other steps speak of."""
    sells = any(_says(_SELLING, step) for step in steps)
    buys = any(_says(_BUYING, step) or (_says(_PAYEE, step) and not payment_strength(step)) for step in steps)
    return {
        step
        for step in steps
        if _says(_CHARGING, step) or (_says(_BILLING, step) and (_says(_SELLING, step) or (sells and not buys)))
    }


@lru_cache(4_096)
def sounds_like_rejection(step: str) -> bool:
    return _says(_REJECTING, step) and not _says(_CHANGING, step)


def sounds_like_notice(step: str) -> bool:
    """It tells someone something, and decides nothing."""
    return _says(_NOTICE, step)


def sounds_like_stop(step: str) -> bool:
    """A cancellation, a deletion or a block; or the lifting of one."""
    return _says(_STOPPING, step)


@lru_cache(4_096)
def sounds_like_approval(step: str) -> bool:
    return _says(_APPROVING, step) and not any(_says(words, step) for words in (_REJECTING, _STOPPING, _AWAITING))


def names_goods(step: str) -> bool:
    return _says(_GOODS, step)


def sounds_like_goods(step: str) -> bool:
    return names_goods(step) and not any(_says(words, step) for words in (_REJECTING, _STOPPING, _CHANGING))


def sounds_like_invoice(step: str) -> bool:
    return _says(_INVOICE, step) and not any(_says(words, step) for words in (_REJECTING, _STOPPING, _CHANGING))


def _does_it(step: str) -> bool:
    """It is the act itself, and not its approval, its change or its undoing."""
    about = _APPROVING, _REJECTING, _STOPPING, _CHECKING, _AWAITING, _CHANGING, _NOTICE, _CREDIT
    return not any(_says(words, step) for words in about) and not payment_strength(step)


@lru_cache(4_096)
def sounds_like_ordering(step: str) -> bool:
    names_more = any(_says(words, step) for words in (_REQUISITION, _INVOICE, _RECEIVING))
    return _says(_ORDER, step) and _does_it(step) and not names_more


@lru_cache(4_096)
def sounds_like_order_change(step: str) -> bool:
    return (_says(_CHANGING, step) or _says(_UPDATING, step)) and not _says(_INVOICE, step) and not _says(_BANK, step)


@lru_cache(4_096)
def sounds_like_receiving(step: str) -> bool:
    other = any(_says(words, step) for words in (_INVOICE, _REQUISITION, _PAYING))
    return _says(_RECEIVING, step) and (names_goods(step) or not _says(_ORDER, step)) and _does_it(step) and not other


@lru_cache(4_096)
def sounds_like_invoicing(step: str) -> bool:
    return _says(_INVOICE, step) and _does_it(step)


@lru_cache(4_096)
def sounds_like_credit(step: str) -> bool:
    """A credit note, or the cancelling of an invoice."""
    return _says(_CREDIT, step) or (_says(_INVOICE, step) and (_says(_UNDOING, step) or _says(_REJECTING, step)))


@lru_cache(4_096)
def sounds_like_reversal(step: str) -> bool:
    """It takes a payment back. A bare 'cancel' does not say that."""
    if _says(_BESIDE_PAYING, step) and not _says(_COMING_IN, step):
        return False
    of_money = mentions_paying(step) or _says(_WAY_TO_PAY, step)
    is_bare = len(_words(step).split()) == 1 and _says(_UNDOING, step) and not _words(step).startswith("cancel")
    return is_bare or _says(_REFUNDING, step) or (of_money and (_says(_UNDOING, step) or _says(_FAILING, step)))


def sounds_like_memo(step: str) -> bool:
    """A credit note, or a debit memo."""
    return _says(_CREDIT, step) and not any(_says(words, step) for words in (_STOPPING, _CHECKING, _MESSAGE))


def sounds_like_cancellation(step: str) -> bool:
    """It withdraws the invoice, the claim or the whole case."""
    is_whole = len(_words(step).split()) == 1 or _says(_INVOICE, step) or _says(_DEMAND, step) or _says(_ORDER, step)
    return _says(_CANCELLING, step) and is_whole and not (names_goods(step) or _says(_MESSAGE, step))


def sounds_void(status: str) -> bool:
    """The payment was stopped or taken back. A hold that was lifted stopped nothing.

    >>> [sounds_void(status) for status in ("Void", "On hold", "Paid - hold released", "Paid, then reversed")]
    [True, True, False, True]
    """
    if any(_says(words, status) for words in (_UNDOING, _REJECTING, _FAILING)):
        return not re.match(r"(not|no|non|nicht|niet|tidak)\b", _words(status))
    is_paid = payment_strength(_STOPPING.sub("", _words(status))) > 2 and not _says(_UNPAID, status)
    return _says(_STOPPING, status) and not (is_paid or _says(_LIFTING, status))


def sounds_unpaid(status: str) -> bool:
    return _says(_UNPAID, status)


@lru_cache(4_096)
def sounds_like_bank_change(step: str) -> bool:
    about = any(
        _says(words, step) for words in (_APPROVING, _REJECTING, _CHECKING, _AWAITING, _AROUND_PAYING, _MESSAGE)
    )
    return _says(_BANK, step) and (_says(_CHANGING, step) or _says(_UPDATING, step)) and not about
