"""The step at which money leaves, for an SOP that does not say which it is."""

import re
import unicodedata

# In English, Indonesian, German, Dutch, French, Spanish and Portuguese.
_PAYING = re.compile(
    r"\b(?:pay|paid|payments?|payout|disburse\w*|reimburse\w*|remit\w*|clear invoice"
    r"|(?:release|transfer) (?:funds|money)"
    r"|(?:di|mem|pem)?bayar\w*|pencairan|cairkan|(?:aus|be)?(?:ge)?zahl(?:en|t|ung)|uberweis\w*"
    r"|(?:uit)?beta(?:len|ling|al|ald)|payer|paye|paiement|reglement|regler|virement|rembourse\w*"
    r"|pag(?:ar|o|ado|ada|amento)|reembols\w*|desembols\w*)\b"
)
# Steps that are about a payment, and are not it.
_ABOUT_PAYING = re.compile(
    r"\b(?:request|approv|authori|block|reject|cancel|remind|check|verif|term|propos|schedul|chang"
    r"|permintaan|ajukan|setuju|persetujuan|tolak|periksa|genehmig|freigeb|sperr|pruf|beantrag|ablehn"
    r"|aanvra|goedkeur|blokk|control|afwij|demand|approuv|valid|bloq|rejet|refus|solicit|aprob|aprov|autori|rechaz|rejeit)"
)


def sounds_like_payment(step: str) -> bool:
    """
    >>> [sounds_like_payment(step) for step in ("Pay vendor", "Rechnung bezahlen", "Request Payment", "Payroll")]
    [True, True, False, False]
    """
    letters = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", step.casefold()))
    words = " ".join(re.findall(r"[^\W_]+", letters))
    return bool(_PAYING.search(words)) and not _ABOUT_PAYING.search(words)
