# SAP purchase-to-pay, for ECC and S/4HANA. A case is an order item.
version: 1
name: SAP purchase-to-pay
sop: sop.yaml
patterns: patterns.yaml
payment_otherwise: Post invoice
client: MANDT
vendors: vendors

tables:
  EKKO:
    required: true
    names: [purchasing document header]
    needs: [EBELN]
    key: [EBELN]
    wants:
      every check of vendors and their bank details: [LIFNR]
      separation of duties: [ERNAM]
      order after invoice, unless CDHDR has the order: [AEDAT]
      the currency of orders: [WAERS]
      payments on an order that was never released: [FRGRL]
    fields: [BSTYP, BUKRS, BEDAT]
  EKPO:
    required: true
    names: [purchasing document item]
    needs: [EBELN, EBELP]
    key: [EBELN, EBELP]
    parent: EKKO
    wants:
      the three-way match: [MENGE, NETWR]
      odd prices: [MATNR]
      telling items that need no goods receipt: [WEPOS]
      changes within a delivery address: [ADRNR]
    fields: [BSTYP, BUKRS, WERKS, MATKL, MEINS, PSTYP, RETPO, UEBTO, UEBTK, BANFN, BNFPO, CREATIONDATE, AEDAT]
  EBAN:
    names: [purchase requisition]
    costs: the steps of requisitions
    needs: [BANFN]
    key: [BANFN, BNFPO]
    wants:
      who made each requisition, and when: [ERNAM, BADAT]
    fields: [EBELN, EBELP, ERDAT]
  EKBE:
    names: [history per purchasing document, purchase order history]
    costs: service entries, and whatever receipts and invoices MSEG and RSEG do not have
    needs: [EBELN, EBELP, VGABE]
    key: [EBELN, EBELP, VGABE, GJAHR, BELNR, BUZEI, ZEKKN]
    wants:
      the three-way match: [MENGE, WRBTR]
      telling reversals: [SHKZG]
      the order of steps within a day: [CPUDT, CPUTM]
      separation of duties: [ERNAM]
    fields: [BWART, BUDAT, BLDAT, WAERS, XBLNR]
  MKPF:
    names: [material document header]
    costs: who moved goods and when, unless MSEG or EKBE tells
    instead: [MATDOC]
    needs: [MBLNR]
    key: [MBLNR, MJAHR]
    wants:
      the order of steps within a day: [CPUDT, CPUTM]
      separation of duties: [USNAM]
    fields: [BUDAT]
  MSEG:
    names: [material document segment, material document item]
    costs: goods that are scrapped or written off, and without EKBE the three-way match
    instead: [MATDOC]
    needs: [MBLNR, BWART]
    key: [MBLNR, MJAHR, ZEILE]
    parent: MKPF
    wants:
      receipts, unless EKBE has them: [EBELN, EBELP]
      goods that are scrapped or written off: [MATNR, MENGE]
    fields: [SHKZG, BSTMG, ERFMG, WERKS, CHARG, INSMK, KZBEW, CPUDT, USNAM, BUDAT]
  MATDOC:
    instead: [EKPO]
    needs: [MBLNR, BWART]
    key: [MBLNR, MJAHR, ZEILE]
    fields: [EBELN, EBELP, MATNR, MENGE, SHKZG, BSTMG, ERFMG, WERKS, CHARG, INSMK, KZBEW, CPUDT, USNAM, BUDAT]
  RBKP:
    names: [invoice receipt header, invoice header]
    costs: tax, parked invoices and most links to payments; and without EKBE, duplicate invoices and order after invoice
    needs: [BELNR]
    key: [BELNR, GJAHR]
    wants:
      duplicate invoices: [XBLNR]
      order after invoice: [BLDAT]
      the order of steps within a day: [CPUDT, CPUTM]
      separation of duties: [USNAM]
      links to payments that name no invoice: [RMWWR]
    fields: [BUKRS, LIFNR, WAERS, BUDAT, RBSTAT, STBLG]
  RSEG:
    names: [invoice receipt item, invoice item]
    costs: all invoices and payments, and their checks
    instead: [EKBE]
    needs: [BELNR, EBELN, EBELP]
    key: [BELNR, GJAHR, BUZEI]
    parent: RBKP
    wants:
      the three-way match: [MENGE, WRBTR]
      telling reversals: [SHKZG]
    fields: [BUKRS, TBTKZ, KSCHL]
  BKPF:
    names: [accounting document header]
    costs: who paid and at what hour, and the sure link from an invoice to its payment
    needs: [BELNR]
    key: [BELNR, BUKRS, GJAHR]
    wants:
      the sure link from an invoice to its payment: [AWKEY]
      the order of steps within a day: [CPUDT, CPUTM]
      separation of duties: [USNAM]
      telling reversed payments: [STBLG]
    fields: [AWTYP, BLART, BUDAT, WAERS, XBLNR]
  BSEG:
    names: [accounting document segment]
    costs: payments, and with them overpayment and bank details changed around a payment
    instead: [BSAK]
    needs: [BELNR, WRBTR]
    key: [BELNR, BUKRS, GJAHR, BUZEI]
    parent: BKPF
    wants:
      the sure link from an invoice to its payment: [AUGBL]
      the sure link of a partial payment: [REBZG]
    fields: [KOART, LIFNR, BSCHL, SHKZG, UMSKZ, AUGDT, REBZJ]
  BSAK:
    costs: payments, and with them overpayment and bank details changed around a payment
    instead: [BSEG]
    needs: [BELNR, WRBTR]
    key: [BELNR, BUKRS, GJAHR, BUZEI]
    wants:
      the sure link from an invoice to its payment: [AUGBL]
    fields: &of_vendor_items [AUGBL, LIFNR, BSCHL, SHKZG, UMSKZ, AUGDT, REBZG, REBZJ, BLART, BUDAT, WAERS, XBLNR]
  BSIK:
    instead: [EKPO]
    needs: [BELNR, WRBTR]
    key: [BELNR, BUKRS, GJAHR, BUZEI]
    fields: *of_vendor_items
  CDHDR:
    names: [change document header]
    costs: releases, changes after release, and changes of bank details and of the delivery address
    needs: [OBJECTCLAS, OBJECTID, CHANGENR, UDATE]
    key: [CHANGENR, OBJECTCLAS, OBJECTID]
    wants:
      the order of steps within a day: [UTIME]
      who released or changed: [USERNAME]
      the hour at which an order was made: [CHANGE_IND]
  CDPOS:
    names: [change document items]
    costs: releases, changes after release, and changes of bank details and of the delivery address
    needs: [CHANGENR, TABNAME, FNAME]
    parent: CDHDR
    wants:
      which item or bank account was changed: [TABKEY, CHNGIND]
      releases, raised prices, and bank details changed back: [VALUE_OLD, VALUE_NEW]
    fields: [OBJECTCLAS, OBJECTID]
  LFA1:
    names: [vendor master, supplier master]
    costs: vendors' names, new vendors, and addresses shared with employees
    needs: [LIFNR]
    key: [LIFNR]
    wants:
      vendors' names: [NAME1]
      new vendors: [ERDAT]
      addresses shared with employees: [STRAS, ORT01]
  LFBK:
    names: [vendor bank details]
    costs: bank accounts that vendors share
    needs: [LIFNR, BANKN]
    parent: LFA1
    fields: [BANKL]

# A field is a key unless it says otherwise. The labels are those of SAP's screens, in English and German.
fields:
  MANDT: {digits: 3, labels: [MANDANT, Client, Cl., Mdt]}
  EBELN: {digits: 10, labels: [Purchasing Document, Purchasing Document Number, Purchasing Doc., Purch.Doc., Pur. Doc.,
    Purchase order, Purchase Order Number, PO, Einkaufsbeleg, Einkaufsbel., Einkbeleg, Bestellung]}
  EBELP: {digits: 5, labels: [Purchase Order Item, Purchasing Document Item, Purchasing Doc. Item, PO Item,
    Item Number of Purchasing Document, Bestellposition, Item, Position, Pos.]}
  BANFN: {digits: 10, labels: [Purchase Requisition, Purchase Requisition Number, Purch.Req., Bestellanforderung, Banf]}
  BNFPO: {digits: 5, labels: [Item of requisition, Requisition Item, Requisn Item, Purchase Requisition Item,
    BANF-Position]}
  BELNR: {digits: 10, labels: [Invoice Document No., Invoice Document Number, Inv. Doc. No., Document Number,
    DocumentNo, Accounting Document, Accounting Document Number, Journal Entry, Material Document, Mat. Doc.,
    Rechnungsbelegnummer, Belegnummer, Belegnr, Materialbeleg]}
  MBLNR: {digits: 10, labels: [Material Document, Number of Material Document, Mat. Doc., Materialbeleg]}
  GJAHR: {labels: [Fiscal Year, Material Doc. Year, Material Document Year, Year, Geschäftsjahr, Materialbelegjahr]}
  MJAHR: {labels: [Material Doc. Year, Material Document Year, MatYr, Materialbelegjahr]}
  BUZEI: {labels: [Material Doc.Item, Invoice Item, Line Item, Item, Materialbelegpos., Rechnungsposition, Position]}
  ZEILE: {labels: [Material Doc.Item, Material Document Item, Materialbelegpos.]}
  ZEKKN: {kind: text, labels: [Seq. No. of Account Assgt, Lfd. Kontierung]}
  BUKRS: {digits: 4, labels: [Company Code, CoCd, Buchungskreis, BuKr.]}
  WERKS: {digits: 4, labels: [Plant, Plnt, Werk]}
  LIFNR: {digits: 10, labels: [Vendor, Supplier, Invoicing Party, Account Number of Vendor or Creditor,
    Account Number of Supplier, Lieferant, Kreditor, Rechnungssteller]}
  MATNR: {labels: [Material, Material Number, Product]}
  MATKL: {labels: [Material Group, Warengruppe]}
  CHARG: {labels: [Batch, Charge]}
  MEINS: {labels: [Order Unit, OUn, Bestellmengeneinheit]}
  WAERS: {labels: [Currency, Currency Key, Crcy, Document Currency, Währung]}
  BSTYP: {labels: [Purch. Doc. Category, Purchasing Document Category, Einkaufsbelegtyp]}
  PSTYP: {labels: [Item Category, Positionstyp]}
  RETPO: {labels: [Returns Item, Retourenposition]}
  WEPOS: {labels: [Goods Receipt, Goods Receipt Indicator, Wareneingang]}
  UEBTK: {labels: [Unltd Overdelivery, Unbegrenzt]}
  FRGRL: {labels: [Subject to release, Release Not Yet Completely Effected, Freigabe unvollständig]}
  ADRNR: {labels: [Address, Adresse]}
  VGABE: {labels: [Trans./event type, Transaction/event type, Vorgangsart]}
  BWART: {labels: [Movement Type, MvT, Bewegungsart, BwA]}
  KZBEW: {labels: [Movement indicator, Bewegungskennzeichen]}
  INSMK: {labels: [Stock Type, Bestandsart]}
  SHKZG: {labels: [Debit/Credit ind, Debit/Credit Indicator, Debit/Credit, D/C, Soll/Haben-Kennz., Soll/Haben, S/H]}
  TBTKZ: {labels: [Subsequent Debit/Credit, Subseq. Debit/Credit, Nachbelastung]}
  KSCHL: {labels: [Condition Type, Konditionsart]}
  RBSTAT: {labels: [Invoice doc. status, Invoice Document Status, Inv. status, Invoice Status, Rechnungsstatus]}
  STBLG: {labels: [Reversed by, Reversed With, Reversal Document Number, Reverse Document Number, Storniert mit]}
  XBLNR: {kind: text, labels: [Reference, Reference Document Number, Referenz]}
  AWKEY: {labels: [Reference Key, Object Key, Referenzschlüssel]}
  AWTYP: {labels: [Reference Transaction, Reference Transact., Reference procedure, Ref. procedure, Referenzvorgang]}
  BLART: {labels: [Document Type, Journal Entry Type, Belegart]}
  KOART: {labels: [Account Type, Kontoart]}
  BSCHL: {labels: [Posting Key, PK, Buchungsschlüssel]}
  UMSKZ: {labels: [Special G/L Ind., Special G/L Indicator, Sonderhauptb.Kennz.]}
  AUGBL: {digits: 10, labels: [Clearing Document, Clrng doc., Clearing Journal Entry, Ausgleichsbeleg]}
  REBZG: {digits: 10, labels: [Invoice Reference, Invoice ref., Rechnungsbezug]}
  OBJECTCLAS: {labels: [OBJECTCLASS, Change Document Object, Change doc. object, Object Class, Änderungsbelegobjekt]}
  OBJECTID: {digits: 10, labels: [Object Value, Objektwert]}
  CHANGENR: {digits: 10, labels: [Document Number, Document Change Number, Belegnummer]}
  CHANGE_IND: {labels: [Change Flag for Application Object, Appl. object change, Application object change type]}
  CHNGIND: {labels: [Change Indicator, Change ID, Change Type, Type of Change, Änderungskennzeichen]}
  TABNAME: {labels: [Table Name, Table, Tabellenname]}
  FNAME: {labels: [Field Name, Feldname]}
  TABKEY: {kind: text, labels: [Table Key, Changed Table Record Key, Tabellenschlüssel]}
  VALUE_OLD: {kind: text, labels: [Old Value, Old contents of changed field, Alter Wert]}
  VALUE_NEW: {kind: text, labels: [New Value, New contents of changed field, Neuer Wert]}
  ERNAM: {kind: text, labels: [Created by, Created By User, Angelegt von]}
  USNAM: {kind: text, labels: [USNAM_MKPF, User Name, User, Name des Benutzers, Benutzername, Benutzer]}
  USERNAME: {kind: text, labels: [User, User Name, Benutzer]}
  NAME1: {kind: text, labels: [Name 1, Name, Supplier Name]}
  STRAS: {kind: text, labels: [Street, Straße]}
  ORT01: {kind: text, labels: [City, Ort]}
  BANKN: {kind: text, labels: [Bank Account, Bank Account Number, Bankkonto]}
  BANKL: {kind: text, labels: [Bank Key, Bankschlüssel]}
  MENGE: {kind: number, decimals: 3, labels: [Order Quantity, PO Quantity, Purchase Order Quantity, Quantity,
    Bestellmenge, Menge]}
  BSTMG: {kind: number, decimals: 3, labels: [Qty in order unit, Quantity in Order Unit, Menge in Bestell-ME]}
  ERFMG: {kind: number, decimals: 3, labels: [Qty in unit of entry, Qty in Un. of Entry, Quantity in Unit of Entry,
    Menge in ErfassME]}
  UEBTO: {kind: number, labels: [Overdeliv. Tolerance, Tol.Überlieferung]}
  NETWR: {kind: number, labels: [Net Order Value, Net Value, Net Amount, Bestellnettowert, Nettowert]}
  WRBTR: {kind: number, labels: [Amount, Amount in Document Currency, Amount in doc. curr., Betrag]}
  RMWWR: {kind: number, labels: [Gross Invoice Amount, Gross Inv. Amnt, Gross Amount, Rechnungsbruttobetrag]}
  CPUDT: {kind: date, clock: CPUTM, labels: [CPUDT_MKPF, Entry Date, Entered on, Erfassungsdatum, Erfasst am]}
  CPUTM: {kind: clock, labels: [CPUTM_MKPF, Time of Entry, Entered at, Entry Time, Erfassungsuhrzeit, Erfasst um]}
  UDATE: {kind: date, clock: UTIME, labels: [Date, Datum]}
  UTIME: {kind: clock, labels: [Time, Uhrzeit]}
  CREATIONDATE: {kind: date, clock: CREATIONTIME, labels: [Creation Date]}
  CREATIONTIME: {kind: clock, labels: [Creation Time]}
  AEDAT: {kind: date, labels: [Created on, Angelegt am, Last Changed on, Letzte Änderung am]}
  ERDAT: {kind: date, labels: [Created on, Changed on, Angelegt am]}
  BEDAT: {kind: date, labels: [Document Date, Doc. Date, Purchase Order Date, Belegdatum]}
  BADAT: {kind: date, labels: [Requisition Date, Anforderungsdatum]}
  BLDAT: {kind: date, labels: [Document Date, Invoice Date, Doc. Date, Belegdatum, Rechnungsdatum]}
  BUDAT: {kind: date, labels: [BUDAT_MKPF, Posting Date, Pstng Date, Buchungsdatum]}
  AUGDT: {kind: date, labels: [Clearing Date, Clearing, Ausgleichsdatum]}

lists:
  # Change documents

  changes:
    - from: CDHDR
    - set: {time: UDATE, person: USERNAME, document: CHANGENR}
  creations:
    - from: changes
    - where: CHANGE_IND == 'I'
  orders made:
    - from: creations
    - where: OBJECTCLAS == 'EINKBELEG'
  requisitions made:
    - from: creations
    - where: OBJECTCLAS == 'BANF'
  changed fields:
    - from: changes
    - where: OBJECTCLAS in ['EINKBELEG', 'BANF', 'KRED', 'BUPA_BUP', 'ADRESSE'] and CHANGE_IND != 'I'
    - link: CDPOS
      by: CHANGENR
      also: [OBJECTCLAS, OBJECTID]
      many: true
      take: [TABNAME, FNAME, CHNGIND, TABKEY, VALUE_OLD, VALUE_NEW]
    - set: {table: "if(given(FNAME), 'CDPOS', table)"}
  order changes:
    - from: changed fields
    - where: OBJECTCLAS == 'EINKBELEG' and TABNAME in ['EKKO', 'EKPO']
    - set:
        # The table key is the client, the order and the item.
        item: key(if(TABNAME == 'EKPO', part(TABKEY, '^\w{10,13}(\d{5})$'), ''))
        note: text(FNAME, ' from "', VALUE_OLD, '" to "', VALUE_NEW, '"')
        of_value: TABNAME == 'EKPO' and FNAME in ['NETPR', 'MENGE', 'NETWR']
        raises: of_value and number(VALUE_NEW) > 1.05 * number(VALUE_OLD)
        # FRGZU gains an X for each release. FRGKE's codes are each company's own, so it counts only by itself.
        by_state: total(if(FNAME in ['FRGZU', 'FRGRL'], 1, 0), CHANGENR) > 0
        releases: >-
          (FNAME == 'FRGZU' and length(VALUE_NEW) > length(VALUE_OLD)) or (FNAME == 'FRGRL' and VALUE_NEW == '')
          or (FNAME == 'PROCSTAT' and key(VALUE_NEW) == '5')
          or (FNAME == 'FRGKE' and not by_state and VALUE_NEW not in ['', 'B', 'X', '1'])
        redirects: TABNAME == 'EKPO' and FNAME in ['ADRNR', 'ADRN2', 'KUNNR', 'EMLIF'] and given(key(VALUE_NEW))
  address changes:
    - from: changed fields
    - where: >-
        OBJECTCLAS == 'ADRESSE' and (not given(FNAME)
        or TABNAME == 'ADRC' and FNAME in ['KEY', 'STREET', 'HOUSE_NUM1', 'CITY1', 'POST_CODE1', 'COUNTRY'])
    - set:
        # The object is the address group, of four characters, and the address number.
        ADRNR: key(part(OBJECTID, '(\d{1,10})$'))
        note: if(given(VALUE_NEW), text(FNAME, ' from "', VALUE_OLD, '" to "', VALUE_NEW, '"'), '')
  delivery changes:
    - from: order changes
    - where: redirects
    - add: address changes
    # A site that moves gives many orders one new address on one day, or by several hands.
    - set:
        place: first(if(FNAME in ['CITY1', 'POST_CODE1', 'COUNTRY', 'HOUSE_NUM1'], '', VALUE_NEW), CHANGENR)
        routine: given(place) and (distinct(person, place) >= 3 or distinct(OBJECTID, place, day(time)) >= 3)
  vendor changes:
    - from: changed fields
    - where: OBJECTCLAS in ['KRED', 'BUPA_BUP']
    - set: {LIFNR: OBJECTID}
  bank changes:
    - from: vendor changes
    - set:
        of_bank: >-
          (TABNAME == 'LFBK' and (CHNGIND != 'U' or FNAME in ['BANKN', 'BANKL']))
          or (TABNAME == 'BUT0BK' and FNAME in ['KEY', 'BANKN', 'BANKL', 'IBAN']) or FNAME in ['LNRZA', 'LNRZB']
        # LFBK's key ends in the account number, so a change there is a deletion and an insertion.
        in_key: if(TABNAME == 'LFBK', either(part(TABKEY, '\s(\S+)$'), part(TABKEY, '^.{31}(.+)$')), '')
        in_value: FNAME in ['BANKN', 'IBAN', 'LNRZA', 'LNRZB']
        old: first(key(if(in_value, VALUE_OLD, if(CHNGIND in ['D', 'E'], in_key, ''))), CHANGENR)
        new: first(key(if(in_value, VALUE_NEW, if(CHNGIND in ['I', 'J'], in_key, ''))), CHANGENR)
        old_bank: first(key(if(FNAME == 'BANKL', VALUE_OLD, '')), CHANGENR)
        new_bank: first(key(if(FNAME == 'BANKL', VALUE_NEW, '')), CHANGENR)
        is_bank: total(if(of_bank, 1, 0), CHANGENR) > 0
    - one_per: [CHANGENR, OBJECTCLAS]
    # S/4HANA records a change for the business partner, in UTC, and again for the vendor, on the postings' clock.
    - twins: [LIFNR]
      also: [person, new]
      right_clock: OBJECTCLAS == 'KRED'
      called: vendor change
    - where: is_bank
    - set:
        by_bank: old == new and given(new_bank)
        old: if(by_bank, old_bank, old)
        new: if(by_bank, new_bank, new)
        note: if(given(old) or given(new), text('from "', old, '" to "', new, '"'), '')
    - undoing: [LIFNR]
      old: old
      new: new
      within: 45 days

  # Orders

  accounts:
    - from: LFBK
    - set: {bank_account: "if(given(BANKL), text(BANKL, ' ', BANKN), BANKN)"}
  vendors:
    - from: LFA1
    - link: accounts
      by: LIFNR
      many: true
      take: [bank_account]
    - add: accounts
      unless_same: [LIFNR]
    - set: {vendor: LIFNR, name: NAME1, address: STRAS, city: ORT01, created: ERDAT}
  order items:
    - from: EKPO
    - link: EKKO
      by: EBELN
      take: [LIFNR, BUKRS, BSTYP, WAERS, ERNAM, FRGRL, {ordered_on: "either(AEDAT, BEDAT)"}, {header: table}]
    - require: BSTYP in ['', 'F', 'L']
      otherwise: a contract or a request for quotation
    - link: orders made
      by: {EBELN: OBJECTID}
      take: [time, person]
    - link: LFA1
      by: LIFNR
      take: [NAME1]
    - set:
        item: key(EBELP)
        # A scheduling agreement and a return have no figures to hold an invoice against.
        has_value: BSTYP != 'L' and RETPO != 'X'
        # Limits and services have no quantities.
        has_quantity: has_value and PSTYP not in ['1', '9', 'B', 'D']
        unit_price: NETWR / MENGE
  new addresses of orders:
    - from: delivery changes
    - link: order items
      when: OBJECTCLAS == 'ADRESSE'
      by: ADRNR
      many: true
      take: {order: EBELN, item: item}
    - link: order items
      when: OBJECTCLAS == 'EINKBELEG'
      by: {OBJECTID: EBELN}
      also: item
      many: true
      take: {order: EBELN, item: item}
    - where: given(order)
  requisitions:
    - from: EBAN
    - link: order items
      by: [BANFN]
      also: [BNFPO]
      many: true
      take: {order: EBELN, item: item}
    - link: requisitions made
      by: {BANFN: OBJECTID}
      take: [time, person]
    - set:
        order: either(order, EBELN)
        item: either(item, key(EBELP))
        time: either(time, BADAT, ERDAT)
        person: either(ERNAM, person)
        document: BANFN
        line: key(BNFPO)
  requisition releases:
    - from: changed fields
    - where: OBJECTCLAS == 'BANF' and FNAME == 'FRGZU' and length(VALUE_NEW) > length(VALUE_OLD)
    - set: {line: "key(part(TABKEY, '^\\w{10,13}(\\d{5})$'))"}
    - link: requisitions
      by: {OBJECTID: BANFN}
      also: [line]
      many: true
      take: [order, item]

  # Goods

  movements:
    - from: MSEG
    - add: MATDOC
      unless_same: [MBLNR, MJAHR]
    - link: MKPF
      by: MBLNR
      also: MJAHR
      take: [CPUDT, USNAM, BUDAT]
    - set: {time: "either(CPUDT, BUDAT)", person: USNAM, document: MBLNR}
  received stock:
    - from: movements
    # A company's own movement types begin with 9, X, Y or Z.
    - where: >-
        given(EBELN) and given(EBELP) and (BWART in ['101', '102', '105', '106', '109', '110', '122', '123']
        or KZBEW == 'B' and given(part(BWART, '^([9XYZ])')))
    - set: {quantity: "either(if(BSTMG > 0, BSTMG, blank), ERFMG, MENGE)"}
  history:
    - from: EKBE
    - set: {time: "either(CPUDT, BUDAT)", person: ERNAM, document: BELNR}
  receipts:
    - from: history
    - where: VGABE == '1' and BWART not in ['103', '104', '107', '108', '124', '125']
    - set: {MBLNR: BELNR, MJAHR: GJAHR, quantity: MENGE}
    - link: MKPF
      by: MBLNR
      also: MJAHR
      take: {entered: CPUDT, keeper: USNAM}
    - set: {time: "either(entered, time)", person: "either(keeper, person)"}
    - add: received stock
      unless_same: [EBELN, EBELP, MBLNR, MJAHR]
    - set:
        goes_back: SHKZG == 'H' or SHKZG == '' and BWART in ['102', '106', '110', '122']
        quantity: if(goes_back, -1, 1) * most(quantity, -quantity)
        worth: if(goes_back, -1, 1) * most(WRBTR, -WRBTR)
  receipts of stock:
    - from: received stock
    - where: SHKZG != 'H' and BWART not in ['102', '106', '110', '122']
    - set: {whole: "total(MENGE, MBLNR, MJAHR, EBELN, EBELP)", inspected: "if(INSMK in ['X', '2'], 'X', '')"}
  scrapping reversals:
    - from: movements
    # A reversal's movement type is the next number. A gain in stock has the number before the loss that offsets it.
    - where: BWART in ['552', '554', '556', '561', '563', '565', '701', '703', '707', '711', '713', '717']
    - set: {of_type: "number(BWART) + if(number(BWART) < 560, -1, 1)", MENGE: "most(MENGE, -MENGE)"}
  stock movements:
    - from: movements
    - set:
        scraps: BWART in ['551', '553', '555', '562', '564', '566', '702', '704', '708', '712', '714', '718']
        inspected: if(BWART in ['321', '553', '704', '714'], 'X', '')
        MENGE: most(MENGE, -MENGE)
        of_type: number(BWART)
    - where: scraps or BWART == '321'
    - link: scrapping reversals
      by: [MATNR, MENGE, of_type]
      also: [WERKS]
      nearest: {time: time}
      take: {reversed: time}
    - require: not (most(reversed - time, time - reversed) < 30 * 86400 and (reversed >= time or of_type > 560))
      otherwise: reversed
    - link: receipts of stock
      when: not given(EBELN)
      by: [MATNR, MENGE]
      also: [WERKS, CHARG]
      take: &receipt [EBELN, EBELP, {to_order_unit: quantity / MENGE}]
      inferred_from: material and quantity
      alike: [EBELN, EBELP]
      within: 7 days
    - link: receipts of stock
      when: not given(EBELN)
      by: [MATNR, MENGE]
      also: [WERKS, CHARG]
      take: *receipt
      inferred_from: material and quantity
      alike: [EBELN, EBELP]
      earlier: true
    - link: receipts of stock
      when: not given(EBELN)
      by: [MATNR, {MENGE: whole}]
      also: [WERKS, CHARG]
      take: *receipt
      inferred_from: material and quantity
      alike: [EBELN, EBELP]
      within: 30 days
    - link: receipts of stock
      when: not given(EBELN)
      by: [MATNR, inspected]
      also: [WERKS, CHARG]
      take: *receipt
      inferred_from: the one lot of that material in inspection
      alike: [EBELN, EBELP]
      within: 14 days
      again: true
    - set: {is_sure: given(EBELN)}
    - link: receipts of stock
      when: not given(EBELN)
      by: [MATNR]
      also: [WERKS, CHARG]
      take: *receipt
      inferred_from: the one recent receipt of that material
      alike: [EBELN, EBELP]
      within: 14 days
      again: true
    - require: given(EBELN)
      otherwise: no receipt that it could belong to
    - set: {quantity: "MENGE * either(to_order_unit, 1)"}

  # Invoices

  invoices in history:
    - from: history
    - where: VGABE in ['2', '3']
    - set: {TBTKZ: "if(VGABE == '3', 'X', '')"}
  invoice lines:
    - from: RSEG
    - add: invoices in history
      unless_same: [EBELN, EBELP, BELNR, GJAHR]
    - link: RBKP
      by: BELNR
      also: GJAHR
      take: [CPUDT, BUDAT, BLDAT, XBLNR, WAERS, BUKRS, LIFNR, RMWWR, RBSTAT, STBLG, {person: USNAM}, {header: table}]
    - link: invoices in history
      by: [BELNR, EBELN, EBELP]
      also: GJAHR
      take: [CPUDT, BUDAT, BLDAT, XBLNR, WAERS, person]
    - require: RBSTAT in ['', '4', '5']
      otherwise: parked, held or deleted
    - set:
        # A posting date may be set back, and an invoice is not entered before its own date.
        time: either(CPUDT, most(BUDAT, BLDAT))
        table: either(header, table)
        document: BELNR
        number: key(BELNR)
        invoice: XBLNR
        currency: WAERS
        net: if(SHKZG == 'H' and WRBTR > 0, -WRBTR, WRBTR)
        whole_net: total(net, BELNR, GJAHR)
        gross: either(most(RMWWR, -RMWWR), most(whole_net, -whole_net))
        share: net / most(whole_net, -whole_net)
        # Tax and other charges are shared out over the items, so that the invoice's money counts once.
        amount: either(gross * share, net)
        is_credit: whole_net < 0
        # Planned freight has lines of its own, and a subsequent debit bills no further quantity.
        of_goods: if(given(KSCHL), 0, net)
        quantity: if(given(KSCHL) or TBTKZ == 'X', blank, if(SHKZG == 'H' and MENGE > 0, -MENGE, MENGE))
  invoices:
    - from: invoice lines
    - where: not is_credit and not given(STBLG)
    - one_per: [BELNR, GJAHR]

  # Payments

  vendor items:
    - from: BSEG
    - where: KOART == 'K' or KOART == '' and (given(LIFNR) and BSCHL == '' or given(part(BSCHL, '^([23])\d$')))
    - add: BSAK
      unless_same: [BELNR, BUKRS, GJAHR, BUZEI]
    - add: BSIK
      unless_same: [BELNR, BUKRS, GJAHR, BUZEI]
    - link: BKPF
      by: BELNR
      also: [BUKRS, GJAHR]
      take: [AWKEY, AWTYP, BLART, BUDAT, CPUDT, WAERS, XBLNR, STBLG, {person: USNAM}, {header: table}]
    - set:
        is_debit: >-
          if(given(SHKZG), SHKZG == 'S', if(given(BSCHL), number(BSCHL) < 30, BELNR == AUGBL or BLART in ['KZ', 'ZP']))
        WRBTR: most(WRBTR, -WRBTR)
        # Posting keys 25 and 26 are outgoing payments. Other debits are credit memos, reversals and transfers.
        pays: >-
          is_debit and not given(UMSKZ)
          and if(given(BSCHL), BSCHL in ['25', '26'], if(given(BLART), BLART in ['KZ', 'ZP'], BELNR == AUGBL))
        # What was cleared together. Numbers come again in other years and company codes.
        clearing: if(given(AUGBL), text(BUKRS, '/', AUGBL, '/', AUGDT, '/', LIFNR), '')
        owed: if(given(clearing), total(if(is_debit, 0, WRBTR), clearing), 0)
        offset: if(given(clearing), total(if(is_debit, WRBTR, 0), clearing), 0)
  payments:
    - from: vendor items
    - where: pays
    - require: not given(STBLG)
      otherwise: reversed
    - set:
        time: either(CPUDT, BUDAT, AUGDT)
        table: either(header, table)
        document: BELNR
        paid: WRBTR
        is_part: number(REBZG) > 0
  payments in full:
    - from: payments
    - where: not is_part
  bills:
    - from: vendor items
    - where: not is_debit
    - set:
        # The reference key of an invoice's posting is its number and its year.
        by_key: AWTYP in ['', 'RMRP'] and given(part(AWKEY, '^(\d{5,14})$'))
        number: key(if(by_key, part(AWKEY, '^(\d+)\d{4}$'), if(given(AWKEY), '', BELNR)))
        year: if(by_key, part(AWKEY, '(\d{4})$'), GJAHR)
        time: either(CPUDT, BUDAT)
        # With no such key, the two may still have one number. Then the amounts must agree too.
        to_agree: if(by_key, blank, WRBTR)
    - link: invoices
      by: [number]
      also: [{year: GJAHR}, LIFNR, BUKRS, {to_agree: gross}]
      take: &invoice {bill: BELNR, bill_year: GJAHR}
    - link: invoices
      when: not given(bill) and not given(AWKEY) and BLART in ['', 'RE', 'RN']
      by: {WRBTR: gross}
      also: [LIFNR, BUKRS, WAERS, XBLNR]
      take: *invoice
      inferred_from: the amount
      alike: [EBELN, EBELP]
    - require: given(bill)
      otherwise: no invoice for an order
  partial payments:
    - from: payments
    - where: is_part
    - link: bills
      by: {REBZG: BELNR}
      also: [BUKRS, LIFNR, {REBZJ: GJAHR}]
      nearest: {time: time}
      take: [bill, bill_year, note]
  cleared bills:
    - from: bills
    - where: given(clearing)
    - link: payments in full
      by: clearing
      many: true
      take: {pay_time: time, payer: person, pay_table: table, pay_document: document, paid: paid}
    # An export of the invoices' own items has no payment items. What nothing else offsets was then paid.
    - link: BKPF
      when: not given(paid)
      by: {AUGBL: BELNR}
      also: [BUKRS]
      nearest: {AUGDT: BUDAT}
      take: {pay_time: CPUDT, payer: USNAM, pay_table: table, pay_type: BLART}
    - require: given(paid) or (offset < owed - 0.005 and pay_type not in ['AB', 'KA', 'KG', 'RE'])
      otherwise: cleared with no payment in full
    - set:
        paid: either(paid, owed - offset) * WRBTR / owed
        time: either(pay_time, AUGDT)
        person: payer
        table: either(pay_table, table)
        document: either(pay_document, AUGBL)
  unpaid invoices:
    - from: invoices
    - link: bills
      by: {BELNR: bill}
      also: {GJAHR: bill_year}
      take: [clearing]
    - where: not given(clearing)
  payments with no invoice:
    - from: payments in full
    - where: owed == 0
    - link: unpaid invoices
      by: {paid: gross}
      also: [LIFNR, BUKRS, WAERS]
      take: *invoice
      inferred_from: the amount
      alike: [EBELN, EBELP]
      earlier: true
    - link: unpaid invoices
      when: not given(bill)
      by: {paid: gross}
      also: [LIFNR, BUKRS, WAERS]
      take: *invoice
      inferred_from: the amount
    # A second payment of an invoice.
    - link: invoices
      when: not given(bill)
      by: {paid: gross}
      also: [LIFNR, BUKRS, WAERS]
      take: *invoice
      inferred_from: the amount
      alike: [EBELN, EBELP]
      earlier: true
      again: true
  unlinked payments:
    - from: payments with no invoice
    - where: not given(bill)
  item payments:
    - from: cleared bills
    - add: partial payments
    - add: payments with no invoice
    - require: given(bill)
      otherwise: no invoice that it could belong to
    - link: invoice lines
      by: {bill: BELNR}
      also: {bill_year: GJAHR}
      many: true
      take: [EBELN, EBELP, share, currency, invoice, {of_goods: of_goods / gross}]
    - set: {amount: paid * share}
  invoice lines with doubts:
    - from: invoice lines
    - link: unlinked payments
      by: {gross: paid}
      also: [LIFNR, BUKRS, WAERS]
      take: {in_doubt: paid}
      looks_only: true
    - link: item payments
      when: given(in_doubt)
      by: {BELNR: bill}
      also: {GJAHR: bill_year}
      take: {settled: paid}

case:
  from: order items
  key: [EBELN, EBELP]
  called: order item
  ends_with: [Pay, Delete item]
  unchecked:
    EKKO does not have its order: not given(header)
    a payment could be for its invoice or for another, and no link tells: doubted > 0
  show:
    vendor: LIFNR
    vendor name: NAME1
    product: if(given(MATNR), text(MATNR, if(distinct(MEINS, MATNR) > 1, text(' ', MEINS), '')), '')
    material group: MATKL
    company code: BUKRS
    plant: WERKS
    goods expected: RETPO != 'X' and (WEPOS == 'X' or not exported(WEPOS) and PSTYP == '')
    payment timed: not guessed > 0
    awaits release: FRGRL == 'X'
    # An over-delivery that the order allows counts as ordered.
    ordered quantity: >-
      if(has_quantity, most(MENGE, least(
        either(received, invoiced, 0), if(UEBTK == 'X', blank, MENGE * (1 + either(UEBTO, 0) / 100))
      )), blank)
    ordered amount: if(has_value and NETWR > 0, either(unit_price * `ordered quantity`, NETWR), blank)
    received quantity: if(has_quantity, received, blank)
    received amount: if(has_value and not has_quantity and received_worth > 0, received_worth, blank)
    invoiced quantity: if(has_quantity, invoiced, blank)
    invoiced amount: if(has_value, billed + either(credited, 0), blank)
    # Net of tax, like the others. A credit memo that is still to be offset makes no overpayment.
    paid amount: >-
      if(not exported(paid), 0, if(
        not has_value or not given(paid), blank, if(paid > 1.01 * billed, paid, least(paid, `invoiced amount`))
      ))

# Steps with equal times stand in this order.
steps:
  - {step: Create requisition, from: requisitions, by: [{order: EBELN}, item]}
  - {step: Release requisition, from: requisition releases, by: [{order: EBELN}, item]}
  - step: Create order
    from: order items
    set:
      time: either(time, CREATIONDATE, ordered_on, AEDAT)
      person: either(ERNAM, person)
      document: EBELN
      amount: if(has_value and NETWR > 0, NETWR, blank)
      quantity: if(has_quantity, MENGE, blank)
      currency: WAERS
  - step: Add item
    from: order changes
    by: {OBJECTID: EBELN}
    also: item
    where: TABNAME == 'EKPO' and CHNGIND == 'I'
    set: {note: "''"}
  - {step: Raise order value, from: order changes, by: {OBJECTID: EBELN}, also: item, where: raises}
  - step: Change order value
    from: order changes
    by: {OBJECTID: EBELN}
    also: item
    where: of_value and total(if(raises, 1, 0), CHANGENR, item) == 0
  - step: Change vendor
    from: order changes
    by: {OBJECTID: EBELN}
    also: item
    where: TABNAME == 'EKKO' and FNAME in ['LIFNR', 'LIFRE'] and given(VALUE_NEW)
  - step: Loosen matching
    from: order changes
    by: {OBJECTID: EBELN}
    also: item
    where: FNAME in ['WEPOS', 'WEBRE'] and VALUE_NEW == '' and VALUE_OLD == 'X' or FNAME == 'UEBTK' and VALUE_NEW == 'X'
  - step: Change delivery address
    from: new addresses of orders
    by: [{order: EBELN}, item]
    where: not routine
    after: Create order
  - step: Move delivery site
    from: new addresses of orders
    by: [{order: EBELN}, item]
    where: routine
    after: Create order
  - step: Reset release
    from: order changes
    by: {OBJECTID: EBELN}
    also: item
    where: FNAME == 'FRGZU' and length(VALUE_NEW) < length(VALUE_OLD)
  - {step: Release order, from: order changes, by: {OBJECTID: EBELN}, also: item, where: TABNAME == 'EKKO' and releases}
  - step: Delete item
    from: order changes
    by: {OBJECTID: EBELN}
    also: item
    where: FNAME == 'LOEKZ' and VALUE_NEW == 'L'
  - {step: Enter service, from: history, where: "VGABE in ['9', 'S']"}
  - {step: Pay in advance, from: history, where: VGABE == '4' and SHKZG != 'H'}
  - step: Receive goods
    from: receipts
    where: not goes_back
    adds: &received {received: quantity, received_worth: worth}
  - {step: Cancel goods receipt, from: receipts, where: goes_back and BWART != '122', adds: *received}
  - {step: Return goods, from: receipts, where: goes_back and BWART == '122', adds: *received}
  - {step: Release from inspection, from: stock movements, where: not scraps}
  - step: Scrap goods
    from: stock movements
    where: scraps and is_sure
    take: [unit_price, {currency: WAERS}]
    set: {amount: quantity * unit_price}
  - step: Scrap same material
    from: stock movements
    where: scraps and not is_sure
    take: [unit_price, {currency: WAERS}]
    set: {amount: quantity * unit_price}
  - step: Vendor dates invoice
    from: invoice lines
    where: not is_credit and given(BLDAT)
    set: {time: BLDAT, person: "''", amount: blank, quantity: blank}
  - step: Post invoice
    from: invoice lines with doubts
    where: not is_credit
    adds: {invoiced: quantity, billed: of_goods, doubted: "if(given(in_doubt) and not given(settled), 1, 0)"}
  - step: Cancel invoice
    from: invoice lines
    where: is_credit and given(STBLG)
    adds: {invoiced: quantity, billed: of_goods}
  - step: Post credit memo
    from: invoice lines
    where: is_credit and not given(STBLG)
    adds: {invoiced: quantity, credited: of_goods}
  - step: Change bank details
    from: bank changes
    by: LIFNR
    where: not given(since)
    while_open: [time, "either(until, time)"]
  - {step: Pay, from: item payments, adds: {paid: paid * of_goods, guessed: "if(time == day(time), 1, 0)"}}
  - {step: Change bank details back, from: bank changes, by: LIFNR, where: given(since), while_open: [since, time]}
  - step: Change vendor address
    from: vendor changes
    by: LIFNR
    where: TABNAME == 'LFA1' and FNAME in ['STRAS', 'ORT01', 'PSTLZ']
    while_open: time
