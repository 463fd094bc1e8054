"""The words that steps and statuses are named with, in English, Indonesian, German, Dutch, French, Spanish and
Portuguese.
"""

import re
from functools import lru_cache

from procfraud.wording import unaccented


def _any_of(*languages: str) -> re.Pattern[str]:
    """Each term begins a word, unless it begins with *. One that ends with . is a whole word."""
    terms = (term.strip() for language in languages for term in language.split(","))
    starts = (term[1:] if term[0] == "*" else rf"\b{term}" for term in terms)
    return re.compile("|".join(re.sub(r"\.$", r"\\b", term) for term in starts))


# Money that surely leaves.
PAYING_OUT = _any_of(
    "payout, pay out., paid out., disburs, reimburs, (release|transfer|send|wire) (the )?(funds|money)",
    "(funds|money) (rel|tra|wired|sent), credit (the )?account",
    "cair(kan)?., pencairan, dicairkan, mencairkan, (transfer|kirim|lepas|lepaskan|teruskan) (dana|uang)",
    "auszahl, ausgezahlt, ausbezahl, erstatt, ue?berweis, ue?berwies",
    "uitbeta, uitker, uitgekeerd, vergoed, overmak, overgemaakt, overboek",
    "decaiss, rembours, virement, verser., versement",
    "desembols, reembols",
)
# Money that moves, either way.
PAYING = _any_of(
    "pay., pays., paid., paying., (re)?payments?., py?mn?t., compensated?., wired.",
    "remit, settle, clear(ed|ing)? (the |of )?(vendor )?invoice",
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
BESIDE_PAYING = _any_of(
    "request, remind, terms?., propos, schedul, plan., receiv, incoming, customer pay, submit, sav(e|ed)., due.",
    "(per|me|di)?minta, (meng|di|peng)?aju, (di|men|pen)erima, terima, ingat, pengingat, syarat, jadwal",
    "*antrag, *anford, angeford, *erinner, *mahn, *beding, *vorschlag, eingereicht, eingang, erhalten",
    "*aanvra, aangevraagd, *verzoek, *herinner, *voorwaarde, *termijn, *voorstel, ingediend, ontvang",
    "demand, rappel, relanc, condition, soumis, recev, recu., reception",
    "solicit, peticion, pedido de, pedir, requisi, recordat, lembrete, condic, recib, receb, program, agend",
)
# A name that is built on the verb is the payment, even if it is a request that is paid.
TO_PAY = re.compile(
    r"^(?:pay|reimburse|pagar|payer|rembourser|reembolsar|bayar)\b|(?:[gb]ezahlt|zahlen|betalen|betaald|dibayar(?:kan)?)$"
)
CHANGING = _any_of("chang, ubah, *ander[nut], wijzig, modifi, cambi, alter")
# A name that tells of doing it, and does not merely mention a payment.
DOING = _any_of(
    "issu, execut, make., made., start, initiat, send., sent., handl, process, releas, run., transfer, wire, paid.",
    "pay., clear, settle., disburse., (di|mem)?proses, *ausfuhr, *ausgefuhrt, verwerk, uitvoer",
    "effectu, efetu, realiz",
)
# The paperwork around a payment. It stands in for the payment only in a log that has nothing better.
AROUND_PAYING = _any_of(
    "confirm, reconcil, archiv, clos(e|ed|ing)., report",
    "konfirm, bestatig, abstimm, bevestig, rapproch, concilia, comprov",
)
# What comes before a payment, and the papers that speak of one.
PREPARING = _any_of(
    "calcul, comput, determin, prepar, estimat, assess, identif, offer, quot(e|ed|ation)., forms?., details?., method",
    "establish, categori, checked, signed, assinat, agreement, contract., policy, certificate",
    "document, decision, survey",
    "hitung, *berechn, *vorbereit, *bereken, *angebot, *bescheid, *beschikking, oferta, offre",
)
# Money, under the name of what it is for or how it travels. With a word for sending it, that is a payment.
SUM = _any_of(
    "money, funds, cash., amount, proceeds, lump sum, indemnity, deposit, benefit, award, grant.",
    "loan, advance., rebate",
    "salar, wages?., payroll, pension, stipend, allowance, bonus, commission, dividend, compensation, settlement",
    "prize, reward, bounty, incentive, royalt, warrant., check., chk., credito",
    "ach., bacs., sepa., eft., wire., cheque, dana., uang., gaji., *betrag, geld., *bedrag, fonds., fondos., indemni",
)
SENDING = _any_of(
    "issu, send., sent., releas, transfer, wired, credited, fund(ed)?., drawn, draw ?down, execut, transmit, dispatch",
    "handed, pushed, distribut, mailed, cut., tendered, efetu, efectu, effectu",
    "(di)?kirim, (di)?salur, *anweis, angewiesen, verstuur, verse(e|s)?., emis., emit, envi",
)
ENDING = _any_of(
    "clos(e|ed|ing)., complet, finish, end(ed)?., updat, posted, schedul, file(d)?., selesai, *schlie, gesloten"
)
MESSAGE = _any_of(
    "writ(e|ten) to, letter, message, e ?mail, sms., call(ed)?., phone, tell., told., inform",
    "notif, notice, advi[cs]e",
    "proof, bukti, comprovante, about., regarding, statement, slip., confirmation, surat",
    "(di|mem|pem)?beritahu, *brief., *schreiben, *mitteil",
    "benachricht, *avis., *bericht, lettre., courrier, carta., aviso",
)
REFUNDING = _any_of(
    "refund, money back, deposit (\\w+ )?return, return (the |of )?deposit, (funds|money|fees?) returned to",
    "pengembalian dana, *ruckzahl, terugbeta, devolucion del, devolucao do",
)
_PAYERS = "(customer|client|buyer|tenant|debtor|applicant|patient|insurer|member|kunde|klant|pembeli|pelanggan|cliente)"
COMING_IN = _any_of(
    f"incoming, collect, captur, {_PAYERS} (pays?|paid|payment|zahlt|betaalt|bayar|membayar|paga)., payment from",
    f"(paid|payment) by (the )?{_PAYERS}, receiv, (di|men|pen)erima, terima, *eingang, erhalten, ontvang, recu., recib",
    "receb, encaiss, eingegangen",
)
# What is mostly paid to an organisation, and not by it.
DUES = _any_of("premium, fees?., tuition, subscription, dues., *gebuhr, *beitrag, premi., tasas?., iuran")
# It says to whom the money goes: 'remitted to the scheme', 'consignor paid'.
TO_SOMEONE = _any_of(r"(paid|remitted|sent|issued|transferred|wired) to \w+, \w\w\w+(or|er|ee|ant) paid$, wired.")
ASKING = _any_of("request, demand, remind, invoice for, application, claim, *antrag, *aanvra")
PAYEE = _any_of(
    "seller, vendor, supplier, creditor, carrier, contractor, employee, claim, commission, salary, penjual, pemasok",
    "lieferant, kreditor, leverancier, fournisseur, proveedor, fornecedor",
)
BUYING = _any_of("purchas, requisi, goods receipt, po., pembelian, einkauf, inkoop, achat, compra")
SELLING = _any_of(
    "customer, client, sales?., debtor, ship, dispatch, pelanggan, *kunde, klant, verkauf, verkoop, vent[ae]"
)
# Asking another to pay.
BILLING = _any_of(
    "bill., billing, (send|issue|create|raise|print) (an? |the )?(\\w+ )?invoice, invoice (sent|issued|customer)",
    "rechnung (senden|stellen|erstellen), faktur(ieren|a)., factu(reren|rer|rar)., kirim (faktur|tagihan)",
)
CHARGING = _any_of("dunning, (create|send|issue) fine., penalty")
CANCELLING = _any_of("cancel, void, storn, (di|pem|mem)?batal, annul, geannuleerd, anul")
WAY_TO_PAY = _any_of(
    "ach., bacs., sepa., eft., wire., funds., by (the )?bank., cheque.",
    "(void|stop|bounced|returned) check., check (void|bounce|return)",
)
DEMAND = _any_of("bill., claim, declaration, request, expense, klaim, antrag, declaratie, demande, solicit")
FAILING = _any_of(
    "fail, bounc, stop pay, payment stop, ^stop(ped)?$, returned, recall, charge ?back, gagal",
    "*rucklauf, fehlgeschlagen, mislukt, devuelt",
)
LIFTING = _any_of(
    "releas, lift, remov, resolv, clear, unblock, no., not., off., dibuka, dicabut, aufgehoben, entsperr, opgeheven"
)
BLOCK = _any_of("(un)?block, hold., (di|pem|mem)?blokir, *sperr, *blokk, (de|des)?bloq, (de)?blocage")
OVERRIDING = _any_of(
    "overrid, overrul, bypass, waive, writ(e|ten) ?off, forc(e|ed)., manual, emergency, urgent, rush.",
    "darurat, manuel, abschreib, ausbuch, handmatig, afboek, spoed",
)
UNPAID = _any_of(
    "unpaid, not (yet )?paid, open., outstanding, pending, scheduled, parked, draft, belum, offen, unbezahlt",
    "onbetaald, impaye, pendiente, pendente",
)
APPROVING = _any_of(
    "approv, authori[sz], sign(ed)? ?off, countersign, endors, sanction",
    "(di|meny|per)?s?etuju, otorisasi, (di)?sahkan, pengesahan, acc.",
    "*genehmig, *freigabe, *freigeb, *freigegeben, *bewillig",
    "*goedkeur, *goedgekeurd, keur goed, akkoord, accord(eer|er), geaccordeerd, fiatt",
    "approuv, approbation, autoris, valid",
    "aprob, aprueb, aprov, autoriz, visto bueno",
)
GOODS = _any_of(
    "goods?., gr., grn., deliver(y|ed)?., service entry, barang, *wareneingang, waren?., *lieferung",
    "goederen, *levering",
    "marchandise, biens., livraison, mercanc, mercader, mercador, bienes., bens., entrega",
)
INVOICE = _any_of(
    "invoice, ir., bill(?! of ).", "faktur, tagihan, *rechnung, *factu[ur], *facturen, fatura, nota fiscal"
)
REJECTING = _any_of(
    "reject, declin, den(y|ied|ial)., refus, disapprov, not approv",
    "(di)?tolak, (men|pen)olak, tidak (di)?setuju",
    "*ablehn, *abgelehnt, *zuruckweis, *zuruckgewiesen, *abweis, *abgewiesen, nicht genehmig",
    "*afwij[sz], *afgewezen, *afkeur, *afgekeurd, weiger, geweigerd",
    "rejet, rechaz, deneg, rejei, recus, reprov, negad, indefer",
)
STOPPING = _any_of(
    "cancel, block, delet, void, withdr, hold., revers, (di|pem|mem)?batal, (di|pem|mem)?blokir, (di|meng|peng)?hapus",
    "storn, *sperr, losch, geloscht, annul, geannuleerd, *blokk, verwijder, intrek, ingetrokken",
    "bloq, blocage, supprim, anul, elimin, exclu, estorn, borra",
)
CHECKING = _any_of("verif, check (the )?pay, review, (di|mem|pem)eriksa, periksa, *pruf, control, revis, confer")
NOTICE = _any_of(
    "remind, notif, inform, e ?mail, print, archiv, pengingat, ingatkan, beritahu, cetak, *erinner",
    "benachricht, druck",
    "*herinner, rappel, relanc, imprim, recordat, lembrete, avis",
)
AWAITING = _any_of(
    "await, wait, pending, for approval, request approval, tunggu, menunggu, wart, wacht, attente, pendient, pendent"
)
ORDER = _any_of("order, po., pesan, *bestell, *bestel, commande, pedido, orden")
REQUISITION = _any_of("requisi, request, confirm, *anford, *aanvra, permintaan, demande, solicit, *bestatig")
RECEIVING = _any_of(
    "receiv, receipt, gr., grn., deliver(ed|y)?., service entry, (di|men|pen)erima, terima, *eingang, *ontvang",
    "*lieferung, *levering, recep, recev, recib, receb, livraison, entrega",
)
UNDOING = _any_of("revers, refund, void, cancel, storn, (di|pem|mem)?batal, annul, geannuleerd, anul, estorn")
CREDIT = _any_of("(credit|debit) (note|memo), nota kredit, *gutschrift, creditnota, avoir., nota de credito")
BANK = _any_of("bank, iban, payee account, rekening, *bankverbind, *rekeningnummer, rib., cuenta, conta.")
UPDATING = _any_of(
    "updat, edit, amend, revise, revert, restor, reset, switch, new., ganti, perbarui, aktualis, bijwerk"
)


@lru_cache(4_096)
def words_of(step: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", step)
    return " ".join(re.findall(r"[^\W_]+", unaccented(spaced)))


def says(words: re.Pattern[str], step: str) -> bool:
    return bool(words.search(words_of(step)))
