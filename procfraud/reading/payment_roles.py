"""The usual names of the columns that tell of a payment: in a ledger, in a process log, and in master data."""

from procfraud.reading.formats.header import usual

_VENDOR = "vendor, supplier, seller, payee, creditor, beneficiary, pemasok, kreditor, lieferant, leverancier"
_EMPLOYEE = "employee, staff, user, clerk, karyawan, pegawai, mitarbeiter"
_NUMBER = "id, number, no, nr, num, code, nummer"


def paired(firsts: str, seconds: str) -> tuple[str, ...]:
    """Each of the first words with each of the second, in either order."""
    return tuple(name for b in usual(seconds) for a in usual(firsts) for name in (a + b, b + a))


_ACCOUNT = "bank account, iban, bank account number, bank account no, bank acct, bankn, bank details, rekening"
ACCOUNTS = (*usual(f"{_ACCOUNT}, no rekening, nomor rekening, rekeningnummer"), *paired(_VENDOR, _ACCOUNT))
ADDRESS = "address, street, street address, addr, address 1, address line 1, home address, alamat, stras, strasse"
VENDOR_IDS = (*paired(_VENDOR, _NUMBER), *usual("lifnr, kode vendor, kode pemasok"))
VENDOR_NAMES = (*paired(_VENDOR, "name, nama, naam"), *usual("name1"))
VENDORS = usual(f"{_VENDOR}, fournisseur, proveedor, fornecedor")
PAYEES = (*VENDOR_IDS, *VENDORS, *paired(_VENDOR, "name, nama, naam"))
EMPLOYEES = usual(_EMPLOYEE)
EMPLOYEE_IDS = (*paired(_EMPLOYEE, _NUMBER), *usual("pernr, nik, personnel number"))
EMPLOYEE_NAMES = paired(_EMPLOYEE, "name, nama")

_MONEY, _UNITS = "amount, value, total, amt", "quantity, qty, units"
_ORDERED, _RECEIVED = "ordered, order, po, purchase order", "received, receipt, gr, grn, goods receipt, delivered"
_INVOICED, _PAID = "invoiced, invoice, inv, billed, ir", "paid, payment"

TEXTS = {
    "invoice": (
        *usual("invoice"),
        *paired("vendor invoice, supplier invoice, invoice, inv, bill", f"{_NUMBER}, ref, reference"),
        *usual(
            "vendor invoice, supplier invoice, xblnr, faktur, no faktur, nomor faktur, nomor invoice, no tagihan,"
            "rechnungsnummer, rechnungsnr, rechnung, factuurnummer, factuurnr, factuur, numero de facture, no facture,"
            "facture, numero de factura, no factura, factura, nota fiscal, fatura"
        ),
    ),
    "claim": paired("claim, declaration, expense, expense report, klaim, declaratie", _NUMBER),
    "product": (
        *usual("product"),
        *paired("product, material, article, part", _NUMBER),
        *usual(
            "sku, material, matnr, item code, item id, stock code, prod, product name, item name, produk,"
            "kode barang, nama barang, barang, artikel, artikelnummer, produkt, produit, producto, produto"
        ),
    ),
    "currency": usual(
        "currency, currency code, curr, ccy, document currency, invoice currency, payment currency, waers, mata uang,"
        "wahrung, waehrung, valuta, devise, moneda, moeda"
    ),
    "bank_account": (*ACCOUNTS, *paired(_VENDOR, "account number, account no"), *paired("new", _ACCOUNT)),
    "payment_status": usual("payment status, status, state"),
    # Where a table has both, `seller` takes one of the two.
    "seller_id": VENDOR_IDS,
    "seller_name": VENDOR_NAMES,
    "employee_address": paired(_EMPLOYEE, ADDRESS),
    "employee_bank_account": paired(_EMPLOYEE, _ACCOUNT),
}
NUMBERS = {
    "unit_price": usual("unit price, price per unit, price each, unit cost, harga satuan, einzelpreis, stuckpreis"),
    "ordered_amount": paired(_ORDERED, _MONEY),
    "received_amount": paired(_RECEIVED, _MONEY),
    "invoiced_amount": paired(_INVOICED, _MONEY),
    "paid_amount": paired(_PAID, _MONEY),
    "ordered_quantity": paired(_ORDERED, _UNITS),
    "received_quantity": paired(_RECEIVED, _UNITS),
    "invoiced_quantity": paired(_INVOICED, _UNITS),
}
