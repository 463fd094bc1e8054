"""What the name of a type of object says: that it is a document, or master data that many cases use."""

from functools import lru_cache
from typing import Literal

from procfraud.facts.vocabulary import words_of

Nature = Literal["document", "master data"]

# Words for each nature. Our choice. An item may be an order's line or an article in a catalogue, so it is in neither
# list.
_WORDS: dict[Nature, str] = {
    "document": "order po requisition pr request quotation quote rfq invoice bill receipt delivery shipment payment "
    "run memo note credit refund cheque move entry voucher claim document line gutschrift abono "
    "bestellung auftrag anforderung rechnung zahlung zahllauf lieferung "
    "beleg commande facture paiement pedido factura pago factuur betaling pesanan faktur tagihan pembayaran",
    "master data": "vendor supplier seller creditor payee customer client debtor buyer party partner material product "
    "article employee user person people staff clerk approver resource department company plant center centre "
    "organization organisation group account bank currency terms method lieferant kreditor kunde kunden debitor "
    "artikel mitarbeiter benutzer kostenstelle fournisseur proveedor leverancier pemasok pelanggan karyawan",
}
_NATURES = {word: nature for nature, words in _WORDS.items() for word in words.split()}
# A known word of so many letters counts at the end of another, since German and Dutch join their nouns. Our choice: a
# shorter one ends too many others by chance.
_SHORTEST_ENDING = 7


@lru_cache
def nature_of(kind: str) -> Nature | None:
    """Whether a type is one of documents or of master data, by the last word of its name that says either.

    >>> nature_of("VendorInvoice"), nature_of("invoicing parties"), nature_of("Eingangsrechnung"), nature_of("items")
    ('document', 'master data', 'document', None)
    """
    for word in reversed(words_of(kind).split()):
        forms = [word, word.removesuffix("s"), word.removesuffix("ies") + "y"]
        forms += [word[at:] for at in range(1, len(word) - _SHORTEST_ENDING + 1)]
        if found := next((_NATURES[form] for form in forms if form in _NATURES), None):
            return found
    return None
