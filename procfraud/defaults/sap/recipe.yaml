# SAP purchase-to-pay, for ECC and S/4HANA. A case is an order item, or an invoice with no order.
version: 1
name: SAP purchase-to-pay
sop: sop.yaml
patterns: patterns.yaml
payment_otherwise: Post invoice
client: MANDT
vendors: vendors
reconcile: {from: payments, amount: cash, currency: WAERS, named_by: [BUKRS, BELNR, GJAHR]}

tables:
  EKKO:
    required: true
    names: [purchasing document header]
    needs: [EBELN]
    key: [EBELN]
    wants:
      the vendors of orders that have no invoice: [LIFNR]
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
    fields: [BSTYP, BUKRS, WERKS, MATKL, MEINS, PSTYP, RETPO, UEBTO, UEBTK, BANFN, BNFPO, CREATIONDATE, AEDAT,
      FPLNR, PACKNO, OVERALL_LIMIT]
  ESUH:
    names: [service limits]
    instead: [EKPO]
    needs: [PACKNO, SUMLIMIT]
    key: [PACKNO]
    fields: [SUMNOLIM, COMMITMENT]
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
    costs: service entries, the orders of down payments unless BSEG names them, and whatever receipts and invoices MSEG and RSEG do not have
    needs: [EBELN, EBELP, VGABE]
    key: [EBELN, EBELP, VGABE, GJAHR, BELNR, BUZEI, ZEKKN]
    wants:
      the three-way match: [MENGE, WRBTR]
      telling reversals: [SHKZG]
      the order of steps within a day: [CPUDT, CPUTM]
      separation of duties: [ERNAM]
    fields: [BWART, BEWTP, BUDAT, BLDAT, WAERS, XBLNR, WESBB]
  MKPF:
    names: [material document header]
    costs: who moved goods and when, and so early scrapping, unless MSEG or EKBE tells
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
      early scrapping, and receipts unless EKBE has them: [EBELN, EBELP]
      goods that are scrapped or written off: [MATNR, MENGE]
    fields: [SHKZG, BSTMG, ERFMG, WERKS, CHARG, INSMK, KZBEW, CPUDT, USNAM, BUDAT]
  MATDOC:
    instead: [EKPO]
    needs: [MBLNR, BWART]
    key: [MBLNR, MJAHR, ZEILE]
    fields: [EBELN, EBELP, MATNR, MENGE, SHKZG, BSTMG, ERFMG, WERKS, CHARG, INSMK, KZBEW, CPUDT, USNAM, BUDAT]
  RBKP:
    names: [invoice receipt header, invoice header]
    costs: tax, charges beyond the order lines, parked invoices and most links to payments; and without EKBE, duplicate invoices and order after invoice
    needs: [BELNR]
    key: [BELNR, GJAHR]
    wants:
      duplicate invoices: [XBLNR]
      order after invoice: [BLDAT]
      the order of steps within a day: [CPUDT, CPUTM]
      separation of duties: [USNAM]
      charges beyond the order lines, and links to payments that name no invoice: [RMWWR]
    fields: [BUKRS, LIFNR, WAERS, BUDAT, RBSTAT, STBLG, WMWST1, XRECH]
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
    costs: who paid and when, invoices with no order, and the sure link from an invoice to its payment
    needs: [BELNR]
    key: [BELNR, BUKRS, GJAHR]
    wants:
      the sure link from an invoice to its payment: [AWKEY]
      the order of steps within a day: [CPUDT, CPUTM]
      separation of duties: [USNAM]
      telling reversed payments: [STBLG]
    fields: [AWTYP, BLART, BUDAT, BLDAT, WAERS, XBLNR]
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
      head offices, the vendors of invoices with no order, and accounts that are not the vendor's: [LIFNR]
    fields: [KOART, BSCHL, SHKZG, UMSKZ, AUGDT, REBZJ, DMBTR, FILKD, EMPFB, EBELN, EBELP]
  BSAK:
    costs: payments, and with them overpayment and bank details changed around a payment
    instead: [BSEG]
    needs: [BELNR, WRBTR]
    key: [BELNR, BUKRS, GJAHR, BUZEI]
    wants:
      the sure link from an invoice to its payment: [AUGBL]
    fields: &of_vendor_items [AUGBL, LIFNR, BSCHL, SHKZG, UMSKZ, AUGDT, REBZG, REBZJ, DMBTR, FILKD, EMPFB, EBELN, EBELP,
      BLART, BUDAT, BLDAT, WAERS, XBLNR]
  BSIK:
    instead: [EKPO]
    needs: [BELNR, WRBTR]
    key: [BELNR, BUKRS, GJAHR, BUZEI]
    fields: *of_vendor_items
  BSEC:
    names: [one time account data]
    instead: [EKPO]
    needs: [BELNR, NAME1]
    key: [BELNR, BUKRS, GJAHR, BUZEI]
    fields: [BANKL, BANKN]
  REGUH:
    names: [settlement data from payment program]
    costs: the accounts that the payment run really paid
    needs: [VBLNR]
    wants:
      the accounts that the payment run really paid: [ZBNKN]
      telling a proposal from a payment: [XVORL]
    fields: [LAUFD, LIFNR, NAME1, EMPFG, ZNME1, ZBNKL]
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
      releases, changes of orders and of the delivery address, and bank details changed back: [VALUE_OLD, VALUE_NEW]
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
    fields: [LNRZA, XCPDK]
  LFB1:
    names: [vendor master company code]
    instead: [EKPO]
    needs: [LIFNR, LNRZB]
    key: [LIFNR, BUKRS]
  LFBK:
    names: [vendor bank details]
    costs: bank accounts that vendors share, and payments to an account that is not the vendor's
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
  FILKD: {digits: 10, labels: [Branch, Branch Account, Filiale]}
  EMPFB: {digits: 10, labels: [Payee, Payer, Zahlungsempfänger]}
  LNRZA: {digits: 10, labels: [Alternative Payee, Alternat.payee, Abw.Zahlungsempf.]}
  LNRZB: {digits: 10, labels: [Alternative Payee, Alternat.payee, Abw.Zahlungsempf.]}
  XRECH: {labels: [Post Invoice, Rechnung buchen]}
  XCPDK: {labels: [One-time account, CpD-Konto]}
  FPLNR: {labels: [Invoicing Plan Number, Invoicing plan, Bill. Plan No., Rechnungsplannummer]}
  PACKNO: {labels: [Package number, Paketnummer]}
  SUMNOLIM: {labels: [No limit, Unbegrenzt]}
  BEWTP: {labels: [PO History Category, Purchase Order History Category, Bestellentwicklungstyp]}
  VBLNR: {digits: 10, labels: [Payment Document No., Payment document, Zahlungsbelegnummer]}
  XVORL: {labels: [Proposal Run, Only Proposal Run, Vorschlagslauf]}
  EMPFG: {kind: text, labels: [Payee code, Payment recipient, Zahlungsempfänger]}
  ZNME1: {kind: text, labels: [Payee name, Name of the payee, Name des Zahlungsempfängers]}
  ZBNKN: {kind: text, labels: ["Payee's Bank Acct No.", Bank account number of the payee]}
  ZBNKL: {kind: text, labels: ["Payee's bank number", "Bank number of the payee's bank"]}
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
  DMBTR: {kind: number, labels: [Amount in LC, Amount in Local Currency, Betrag Hauswährung]}
  WMWST1: {kind: number, labels: [Value-Added Tax, Tax Amount, Steuerbetrag]}
  WESBB: {kind: number, decimals: 3, labels: [Val. GR Blocked Stock in OUn, Valuated GR Blocked Stock]}
  OVERALL_LIMIT: {kind: number, labels: [Overall Limit, Gesamtlimit]}
  SUMLIMIT: {kind: number, labels: [Overall Limit, Gesamtlimit]}
  COMMITMENT: {kind: number, labels: [Expected Value, Erwarteter Wert]}
  LAUFD: {kind: date, labels: [Run Date, Run On, Tag der Ausführung]}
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
    - set:
        table: if(given(FNAME), 'CDPOS', table)
        # Only the two values tell a release from its reset, and a dearer order from a cheaper one.
        has_values: not (lacks('CDPOS-VALUE_OLD') or lacks('CDPOS-VALUE_NEW'))
  order changes:
    - from: changed fields
    - where: OBJECTCLAS == 'EINKBELEG' and TABNAME in ['EKKO', 'EKPO'] and has_values
    - set:
        # The table key is the client, the order and the item.
        item: key(if(TABNAME == 'EKPO', part(TABKEY, '^\w{10,13}(\d{5})$'), ''))
        note: text(FNAME, ' from "', VALUE_OLD, '" to "', VALUE_NEW, '"')
        of_value: TABNAME == 'EKPO' and FNAME in ['NETPR', 'MENGE', 'NETWR', 'PEINH']
        factor: if(of_value, number(VALUE_NEW) / most(number(VALUE_OLD), 0.0001), blank)
        # A price is for so many units, and a new unit or currency changes both. The item's own value is the surest.
        new_units: total(if(FNAME in ['MEINS', 'BPRME', 'BPUMZ', 'BPUMN'], 1, 0), CHANGENR, item) > 0
        growth: >-
          either(first(if(FNAME == 'NETWR', factor, blank), CHANGENR, item), if(new_units, 1,
            either(first(if(FNAME == 'NETPR', factor, blank), CHANGENR, item), 1)
            * either(first(if(FNAME == 'MENGE', factor, blank), CHANGENR, item), 1)
            / either(first(if(FNAME == 'PEINH', factor, blank), CHANGENR, item), 1)))
        raises: of_value and growth > 1.05 and total(if(FNAME == 'WAERS', 1, 0), CHANGENR) == 0
        # FRGZU gains an X for each release. FRGKE's codes are each company's own, so it counts only by itself.
        by_state: total(if(FNAME in ['FRGZU', 'FRGRL'], 1, 0), CHANGENR) > 0
        # An order that is deleted, or made smaller, may lose its strategy. It then awaits nothing, and no one released it.
        drops: total(if(FNAME in ['FRGSX', 'FRGGR', 'FRGKE'] and VALUE_NEW == '', 1, 0), CHANGENR) > 0
        releases: >-
          not drops and (
            (FNAME == 'FRGZU' and length(VALUE_NEW) > length(VALUE_OLD)) or (FNAME == 'FRGRL' and VALUE_NEW == '')
            or (FNAME == 'PROCSTAT' and key(VALUE_NEW) == '5')
            or (FNAME == 'FRGKE' and not by_state and VALUE_NEW not in ['', 'B', 'X', '1']))
        resets: >-
          not drops and TABNAME == 'EKKO' and (
            (FNAME == 'FRGZU' and length(VALUE_NEW) < length(VALUE_OLD)) or (FNAME == 'FRGRL' and VALUE_NEW == 'X'))
        redirects: TABNAME == 'EKPO' and FNAME in ['ADRNR', 'ADRN2', 'KUNNR', 'EMLIF'] and given(key(VALUE_NEW))
  resets:
    - from: order changes
    - where: resets
    - set: {reset: "highest(time, OBJECTID)"}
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
    - require: has_values
      otherwise: no releases to hold it against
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
        of_payee: total(if(FNAME in ['LNRZA', 'LNRZB'], 1, 0), CHANGENR) > 0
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
        note: >-
          if(given(old) or given(new), text('from "', old, '" to "', new, '"', if(of_payee, ' (the alternative payee)', '')), '')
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
    - link: order changes
      by: {EBELN: OBJECTID}
      take: {changed: time}
      looks_only: true
    - link: resets
      by: {EBELN: OBJECTID}
      take: [reset]
    - link: ESUH
      by: PACKNO
      take: [SUMLIMIT, SUMNOLIM, COMMITMENT]
    - set:
        item: key(EBELP)
        has_order: given(EBELN)
        # A stock transfer is between the company's own plants, and no money leaves.
        is_transfer: PSTYP in ['7', 'U'] or LIFNR == '' and given(header) and exported(LIFNR)
        # A limit item's value is what its invoices are expected to come to. They may pass that, up to the limit.
        is_limit: PSTYP in ['1', 'B'] or lacks('EKPO-PSTYP') and SUMLIMIT > 0
        limit: if(OVERALL_LIMIT > 0, OVERALL_LIMIT, if(SUMLIMIT > 0, SUMLIMIT, blank))
        most_value: >-
          if(SUMNOLIM == 'X', blank, if(is_limit, limit, most(NETWR, NETWR - either(COMMITMENT, 0) + limit)))
        # A scheduling agreement and a return have no figures to hold an invoice against.
        has_value: BSTYP != 'L' and RETPO != 'X'
        # Limits and services have no quantities.
        has_quantity: has_value and not is_limit and PSTYP not in ['1', '9', 'B', 'D']
        unit_price: NETWR / MENGE
        # SAP's field for the over-delivery that an order allows holds at most 99.9%.
        may_come: if(UEBTK == 'X', blank, 1 + if(lacks('EKPO-UEBTO'), 99.9, either(UEBTO, 0)) / 100)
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
        given(EBELN) and given(EBELP) and (BWART in ['101', '102', '105', '106', '107', '108', '109', '110', '122', '123']
        or KZBEW == 'B' and given(part(BWART, '^([9XYZ])')))
    - set: {quantity: "either(if(BSTMG > 0, BSTMG, blank), ERFMG, MENGE)"}
  history:
    - from: EKBE
    - set: {time: "either(CPUDT, BUDAT)", person: ERNAM, document: BELNR}
  receipts:
    - from: history
    - where: VGABE == '1' and BWART not in ['103', '104', '124', '125']
    - set: {MBLNR: BELNR, MJAHR: GJAHR, quantity: "if(MENGE == 0 and BWART in ['107', '108'], WESBB, MENGE)"}
    - link: MKPF
      by: MBLNR
      also: MJAHR
      take: {entered: CPUDT, keeper: USNAM}
    - set: {time: "either(entered, time)", person: "either(keeper, person)"}
    - add: received stock
      unless_same: [EBELN, EBELP, MBLNR, MJAHR]
    - set:
        goes_back: SHKZG == 'H' or SHKZG == '' and BWART in ['102', '106', '108', '110', '122', '161']
        quantity: if(goes_back, -1, 1) * most(quantity, -quantity)
        worth: if(goes_back, -1, 1) * most(WRBTR, -WRBTR)
        # Goods that are accepted at their origin (107) are the company's from then on. They arrive later (109).
        at_origin: BWART in ['107', '108']
        arrives: BWART in ['109', '110']
  first receipt:
    - from: receipts
    - set: {receipts_begin: "lowest(time, 1)", every: "'row'"}
    - one_per: [every]
  receipts of stock:
    - from: received stock
    - where: SHKZG != 'H' and BWART not in ['102', '106', '107', '108', '110', '122']
    - set: {whole: "total(MENGE, MBLNR, MJAHR, EBELN, EBELP)", inspected: "if(INSMK in ['X', '2'], 'X', '')"}
  adjustments:
    - from: movements
    - set:
        # Scrapping, initial entries, and differences in a count. Each odd type and the next are opposites.
        adjusts: given(part(BWART, '^(55[1-6]|56[1-6]|70[1-8]|71[1-8])$'))
        is_odd: given(part(BWART, '([13579])$'))
        of_type: number(BWART) - if(is_odd, 0, 1)
        # Only where the mark is missing does the type say which way the goods went.
        scraps: adjusts and if(given(SHKZG), SHKZG == 'H', if(of_type < 560 or of_type > 710, is_odd, not is_odd))
        MENGE: most(MENGE, -MENGE)
    - where: adjusts or BWART == '321'
  scrapping reversals:
    - from: adjustments
    - where: adjusts and not scraps
  stock movements:
    - from: adjustments
    - where: scraps or BWART == '321'
    - set: {inspected: "if(BWART in ['321', '553', '704', '713'], 'X', '')"}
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

  write-offs:
    - from: history
    # Maintaining the GR/IR account (MR11) looks like an invoice or a credit memo, but the vendor is no party to it.
    - where: VGABE == '2' and BEWTP == 'K'
  invoices in history:
    - from: history
    - where: VGABE in ['2', '3'] and BEWTP != 'K'
    - set: {TBTKZ: "if(VGABE == '3', 'X', '')"}
  lines of orders:
    - from: RSEG
    - link: write-offs
      by: [BELNR, EBELN, EBELP]
      also: GJAHR
      take: [BEWTP]
    - where: BEWTP != 'K'
    - add: invoices in history
      unless_same: [EBELN, EBELP, BELNR, GJAHR]
    - link: RBKP
      by: BELNR
      also: GJAHR
      take: [CPUDT, BUDAT, BLDAT, XBLNR, WAERS, LIFNR, RMWWR, RBSTAT, STBLG, WMWST1, XRECH,
        {company: BUKRS}, {person: USNAM}, {header: table}]
    - link: invoices in history
      by: [BELNR, EBELN, EBELP]
      also: GJAHR
      take: [CPUDT, BUDAT, BLDAT, XBLNR, WAERS, SHKZG, person, {in_history: BELNR}]
    - require: RBSTAT in ['', '4', '5']
      otherwise: parked, held or deleted
    - link: order items
      by: [EBELN, EBELP]
      take: [has_order, {ordered_from: LIFNR}]
      looks_only: true
    - require: total(if(has_order, 1, 0), BELNR, GJAHR) > 0
      otherwise: no order item
    - set:
        bill: text(BELNR, '/', GJAHR)
        number: key(BELNR)
        # A line has its order's company code, and the vendor is owed in that of the header.
        BUKRS: either(company, BUKRS)
        SHKZG: if(SHKZG == '' and given(header) and exported(XRECH) and XRECH == '', 'H', SHKZG)
        # Planned freight is not in EKBE, and its invoice is mostly a carrier's.
        KSCHL: >-
          if(lacks('RSEG-KSCHL') and given(LIFNR) and LIFNR != ordered_from and distinct(LIFNR, EBELN, EBELP) > 1
            or lacks('RSEG-KSCHL') and not given(in_history) and distinct(in_history, EBELN, EBELP) > 0, 'freight', KSCHL)
        net: if(SHKZG == 'H' and WRBTR > 0, -WRBTR, WRBTR)
        is_credit: if(given(net), total(net, bill) < 0, SHKZG == 'H')
        whole_net: if(is_credit, -1, 1) * total(net, bill)
        gross: either(most(RMWWR, -RMWWR), whole_net)
        share: either(net / whole_net, if(is_credit, -1, 1) / total(1, bill))
        # Planned freight has lines of its own, and a subsequent debit bills no further quantity.
        is_freight: total(if(given(KSCHL), 0, 1), bill) == 0
        of_goods: if(given(KSCHL), 0, net)
        quantity: if(given(KSCHL) or TBTKZ == 'X', blank, if(SHKZG == 'H' and MENGE > 0, -MENGE, MENGE))
        # What the invoice charges beyond its lines and its tax. No country's rate is over 28%.
        tax: least(if(WMWST1 > 0, WMWST1, blank), gross - gross / 1.28)
        # EKBE has no planned freight, which would seem to be such a charge.
        beyond: if(table == 'RSEG' and given(RMWWR) and given(net), share * most(gross - tax - whole_net, 0), blank)
        may_be_write_off: is_credit and exported(header) and not given(header) and not exported(BEWTP)
        table: either(header, table)
  invoices of orders:
    - from: lines of orders
    - one_per: [bill]
  standing invoices of orders:
    - from: invoices of orders
    - where: not is_credit and not given(STBLG)

  # The vendors' accounts

  vendor items:
    - from: BSEG
    - where: KOART == 'K' or KOART == '' and (given(LIFNR) and BSCHL == '' or given(part(BSCHL, '^([23])\d$')))
    - add: BSAK
      unless_same: [BELNR, BUKRS, GJAHR, BUZEI]
    - add: BSIK
      unless_same: [BELNR, BUKRS, GJAHR, BUZEI]
    - require: UMSKZ not in ['F', 'P']
      otherwise: only a request for payment
    - link: BKPF
      by: BELNR
      also: [BUKRS, GJAHR]
      take: [BUKRS, GJAHR, AWKEY, AWTYP, BLART, BUDAT, BLDAT, CPUDT, WAERS, XBLNR, STBLG, {person: USNAM}, {header: table}]
    - set:
        table: either(header, table)
        time: either(CPUDT, BUDAT, AUGDT)
        posting: text(BUKRS, '-', BELNR, '-', GJAHR)
        is_debit: >-
          if(given(SHKZG), SHKZG == 'S', if(given(BSCHL), number(BSCHL) < 30, BELNR == AUGBL or BLART in ['KZ', 'ZP']))
        WRBTR: most(WRBTR, -WRBTR)
        DMBTR: most(DMBTR, -DMBTR)
        # The posting keys 25 and 35 are payments, 26 and 36 their differences, and 29 and 39 down payments.
        of_payment: >-
          if(given(BSCHL), BSCHL in ['25', '26', '29', '35', '36', '39'],
            if(given(BLART), BLART in ['KZ', 'ZP'], BELNR == AUGBL))
        # What a document leaves open again, or moves to another item, is no money.
        outflow: total(if(of_payment, if(is_debit, WRBTR, -WRBTR), 0), posting)
        moves_money: total(if(of_payment and BSCHL not in ['26', '36'], 1, 0), posting) > 0 or BLART in ['KZ', 'ZP']
        pays: of_payment and is_debit and outflow > 0.005 and moves_money
        in_cash: if(pays, outflow / total(if(pays, WRBTR, 0), posting), blank)
        # Only its document's type tells a down payment that came back from one that was written off.
        is_refund: >-
          of_payment and not is_debit and outflow < -0.005 and BSCHL != '36' and BLART not in ['AB', 'KA']
          and (given(BLART) or BSCHL != '39')
        is_bill: >-
          not of_payment and not given(UMSKZ) and BSCHL not in ['27', '28', '37', '38'] and BLART != 'AB'
          and (given(BSCHL) or distinct(UMSKZ, posting) == 0)
        # What was cleared together. Numbers come again in other years and company codes.
        narrow: if(given(AUGBL), text(BUKRS, '/', AUGBL, '/', AUGDT, '/', LIFNR), '')
        # But one company code may pay for another, and a head office for its branch.
        is_alone: given(narrow) and distinct(if(is_debit, 1, 0), narrow) == 1
        wider: if(is_alone, text(AUGBL, '/', AUGDT), '')
        clearing: if(is_alone and distinct(if(is_debit, 1, 0), wider) == 2, wider, narrow)
        # With no currency, the rate tells whether two items are in the same one.
        money: either(WAERS, text(cents(WRBTR / DMBTR)))
        size: if(distinct(money, clearing) > 1, either(DMBTR, WRBTR), WRBTR)
  bills:
    - from: vendor items
    - where: is_bill
    - link: BSEC
      by: BELNR
      also: [BUKRS, GJAHR]
      take: {ZNME1: NAME1, ZBNKL: BANKL, ZBNKN: BANKN}
    - set:
        # The reference key of an invoice's posting is its number and its year.
        by_key: AWTYP in ['', 'RMRP'] and given(part(AWKEY, '^(\d{5,14})$'))
        number: key(if(by_key, part(AWKEY, '^(\d+)\d{4}$'), if(given(AWKEY), '', BELNR)))
        year: if(by_key, part(AWKEY, '(\d{4})$'), GJAHR)
        # With no such key, the two may still have one number. Then the amount and the account must agree too.
        whole: total(WRBTR, posting)
        party: either(FILKD, LIFNR)
        amount_to_agree: if(by_key, blank, whole)
        party_to_agree: if(by_key, '', party)
        company_to_agree: if(by_key, '', BUKRS)
    - link: invoices of orders
      by: [number]
      also: [{year: GJAHR}, {party_to_agree: LIFNR}, {company_to_agree: BUKRS}, {amount_to_agree: gross}]
      take: &invoice {bill: bill, order: EBELN}
    - link: standing invoices of orders
      when: not given(bill) and not given(AWKEY) and not is_debit and BLART != 'KR'
      by: {whole: gross}
      also: [{party: LIFNR}, BUKRS, WAERS, XBLNR]
      take: *invoice
      inferred_from: the amount
      alike: [EBELN, EBELP]
    - link: invoices of orders
      when: not given(bill) and not given(AWKEY)
      by: {whole: gross}
      also: [{party: LIFNR}]
      take: {resembles: bill}
      looks_only: true
    - set:
        # Taken for an invoice of its own, the posting of an order's invoice would seem to be its duplicate.
        is_own: >-
          not given(bill) and (given(AWKEY) or BLART in ['KR', 'KG']
            or given(BLART) and BLART not in ['RE', 'RN'] and not given(resembles))
        bill: if(is_own, posting, bill)
  own invoices:
    - from: bills
    - where: is_own and not is_debit
  named bills:
    - from: bills
    # A cancellation, or a credit memo that names its invoice, is in that invoice's case.
    - set: {named: "if(is_own and is_debit, either(STBLG, REBZG), '')"}
    - link: own invoices
      by: {named: BELNR}
      also: [BUKRS, LIFNR]
      nearest: {time: time}
      take: {own_order: "text(BUKRS, '-', BELNR)", own_year: GJAHR}
    - set:
        order: if(is_own, either(own_order, text(BUKRS, '-', BELNR)), order)
        own_year: either(own_year, GJAHR, '0000')
  lines with no order:
    - from: named bills
    - where: is_own
    - one_per: [posting]
    - set:
        EBELN: order
        EBELP: own_year
        LIFNR: party
        is_credit: is_debit
        gross: whole
        share: if(is_credit, -1, 1)
        of_goods: gross * share
  invoice lines:
    - from: lines of orders
    - add: lines with no order
    - link: named bills
      by: bill
      take: [whole, {LIFNR: party}]
      looks_only: true
    - set:
        gross: if(given(RMWWR), gross, either(whole, gross))
        # A posting date may be set back, and an invoice is not entered before its own date.
        time: either(CPUDT, most(BUDAT, BLDAT))
        document: BELNR
        invoice: XBLNR
        currency: WAERS
        # Tax and other charges are shared out over the items, so that the invoice's money counts once.
        amount: gross * share
  invoices:
    - from: invoice lines
    - where: not is_credit and not given(STBLG)
    - one_per: [bill]
    - link: named bills
      by: bill
      take: {its_clearing: clearing}
      looks_only: true
  cleared invoices:
    - from: named bills
    - where: not is_debit and given(clearing)
  credits:
    - from: vendor items
    - where: not is_debit

  # Payments

  implied payments:
    # An export of the invoices' own items has no payment items. What nothing else offsets was then paid.
    - from: vendor items
    - where: given(clearing)
    - set: {WRBTR: "total(if(is_debit, -WRBTR, WRBTR), clearing)"}
    - where: WRBTR > 0.005 and not is_debit and total(if(pays and not number(REBZG) > 0, 1, 0), clearing) == 0
    - one_per: [clearing]
    - link: BKPF
      by: {AUGBL: BELNR}
      also: [BUKRS]
      nearest: {AUGDT: BUDAT}
      take: {pay_time: CPUDT, payer: USNAM, pay_table: table, pay_type: BLART, pay_year: GJAHR}
    - where: pay_type not in ['AB', 'KA', 'KG', 'RE'] and not given(STBLG)
    - set:
        time: either(pay_time, AUGDT)
        person: payer
        table: either(pay_table, table)
        BELNR: AUGBL
        GJAHR: either(pay_year, GJAHR)
        posting: text('clearing ', clearing)
        REBZG: "''"
        EBELN: "''"
        size: WRBTR
        DMBTR: blank
        in_cash: 1
        is_debit: WRBTR > 0
        pays: is_debit
        is_bill: not pays
        is_refund: not pays
  account items:
    - from: vendor items
    - where: not is_bill
    - add: named bills
    - add: implied payments
    - set: {named: "if(number(REBZG) > 0, REBZG, '')", beside: "first(clearing, posting)"}
    # A partial payment, a residual item and a down payment that is deducted each name their invoice.
    - link: credits
      when: not is_bill
      by: {named: BELNR}
      also: [BUKRS, LIFNR, {REBZJ: GJAHR}]
      nearest: {time: time}
      take: {reference: posting}
    # What was paid too much stays open, beside the line that cleared the invoice.
    - link: cleared invoices
      when: pays and BSCHL == '26' and not given(clearing) and not given(named)
      by: {beside: clearing}
      take: {reference: posting}
    # A credit memo or a cancellation first lowers an invoice of its own order.
    - link: cleared invoices
      when: is_bill and is_debit
      by: [clearing, order]
      nearest: {size: size}
      take: {reference: posting}
    - set:
        reference: either(reference, if(given(named) and is_debit and not is_bill, text('absent ', named), ''))
        # SAP clears only items that balance. So a payment that is larger than its invoices also paid some that are not
        # here, unless it is later than any invoice from before the export would have waited.
        longest_wait: most(highest(if(is_bill and not is_debit, AUGDT - time, blank), 1), 90 * 86400)
        may_lack: not time - lowest(time, 1) > longest_wait or distinct(money, clearing) > 1
  payments:
    - from: account items
    - where: pays
    - set: {cash: WRBTR * in_cash}
  settlements:
    - from: account items
    - settle: if(is_debit, size, -size)
      cleared_by: clearing
      document: posting
      refers_to: reference
      claims: is_bill or is_refund
      pays: pays
      may_lack: may_lack
      take: [note, EMPFB, {settles: bill, reached: posting, refunded: is_refund, owed: WRBTR, owed_locally: DMBTR,
        owed_in: money, its_name: ZNME1, its_bank: ZBNKL, its_account: ZBNKN}]
    - set:
        # In the currency of the invoice. With no local amounts, a payment in another is taken to be what was owed.
        worth: >-
          if(money == owed_in or money == '' or owed_in == '', WRBTR * part, either(DMBTR * part * owed / owed_locally, owed))
  offsets:
    # A credit that is set against an invoice is money for that invoice, and comes back from the credit's own case.
    - from: settlements
    - where: given(bill) and given(reached)
    - set: {given_up: "total(WRBTR * part, bill)", set_against: "total(worth, settles)"}
  advances in history:
    - from: history
    - where: VGABE == '4' and SHKZG != 'H'
    - set: {of_advance: "WRBTR / total(WRBTR, BELNR, GJAHR)"}
  payment runs:
    - from: REGUH
    - require: XVORL != 'X' and given(VBLNR)
      otherwise: a proposal, or nothing was paid
    # The code of an alternative payee is its vendor number, after a mark.
    - set: {run_payee: "part(EMPFG, '^>?(\\d{10})')"}
  traced payments:
    - from: settlements
    - where: pays
    - set: {cash: WRBTR * in_cash * part, paid: worth * in_cash, is_advance: "BSCHL == '29' or given(UMSKZ) and BSCHL == ''"}
    - require: not given(STBLG)
      otherwise: reversed
    - require: not refunded
      otherwise: paid back by the vendor
    - set:
        document: BELNR
        bill: settles
        order: if(is_advance and given(EBELP), EBELN, '')
        order_item: if(given(order), EBELP, '')
    - link: advances in history
      when: is_advance and not given(order)
      by: [BELNR]
      also: [GJAHR]
      many: true
      take: {order: EBELN, order_item: EBELP, of_advance: of_advance}
    - set: {cash: "cash * either(of_advance, 1)", paid: "paid * either(of_advance, 1)"}
    - set:
        # Where the invoices' own items are here, a payment that was cleared with none of them was for others.
        is_loose: >-
          not given(reached) and not is_advance and not given(reference) and not (given(clearing) and exported(reached))
        is_excess: given(clearing) and not given(reached) and not is_advance and part < 0.9999
        # Where several payments are larger than their invoices, the export plainly begins in the midst of things.
        excess_in_doubt: total(if(is_excess, 1, 0), 1) < 5 and total(if(is_excess, 1, 0), posting) > 0
  unpaid invoices:
    - from: invoices
    - where: not given(its_clearing)
  linked payments:
    - from: traced payments
    - link: unpaid invoices
      when: is_loose
      by: {paid: gross}
      also: [LIFNR, BUKRS, WAERS]
      take: [bill]
      inferred_from: the amount
      alike: [EBELN, EBELP]
      earlier: true
    - link: unpaid invoices
      when: is_loose and not given(bill)
      by: {paid: gross}
      also: [LIFNR, BUKRS, WAERS]
      take: [bill]
      inferred_from: the amount
    # A second payment of an invoice.
    - link: invoices
      when: is_loose and not given(bill)
      by: {paid: gross}
      also: [LIFNR, BUKRS, WAERS]
      take: [bill]
      inferred_from: the amount
      alike: [EBELN, EBELP]
      earlier: true
      again: true
  unlinked payments:
    - from: linked payments
    - where: is_loose and not given(bill)

  # Where the money went

  known accounts:
    # The master data has today's accounts, and the change documents have those of the past.
    - from: bank changes
    - set: {BANKN: old}
    - add: bank changes
    - add: accounts
    - set: {account: "either(key(BANKN), new)"}
  first vendor change:
    - from: vendor changes
    - set: {every: "'row'"}
    - one_per: [every]
  swaps:
    - from: bank changes
    - where: given(until)
  payments to accounts:
    - from: linked payments
    - link: payment runs
      by: {BELNR: VBLNR}
      also: [LIFNR]
      nearest: {time: LAUFD}
      take: [run_payee, ZBNKN, ZBNKL, ZNME1, {called: "if(given(EMPFG), '', NAME1)"}]
    - link: LFB1
      by: LIFNR
      also: BUKRS
      take: [LNRZB]
    - link: LFA1
      by: LIFNR
      take: [LNRZA, XCPDK]
    - set:
        payee: either(run_payee, EMPFB, LNRZB, LNRZA, LIFNR)
        ZNME1: either(ZNME1, its_name)
        ZBNKL: either(ZBNKL, its_bank)
        ZBNKN: either(ZBNKN, its_account)
        account: key(ZBNKN)
        every: "'row'"
    - link: known accounts
      by: [{payee: LIFNR}, account]
      take: {listed: account}
    - link: known accounts
      by: [LIFNR, account]
      take: {listed: account}
    - link: known accounts
      when: lacks('REGUH-EMPFG') and lacks('LFA1-LNRZA')
      by: account
      take: {may_be_payee: LIFNR}
      looks_only: true
    - link: accounts
      when: given(account)
      by: {payee: LIFNR}
      take: {on_file: bank_account}
    - link: LFA1
      when: given(account)
      by: {payee: LIFNR}
      take: {called: NAME1}
    - link: swaps
      by: {payee: LIFNR}
      nearest: {time: time}
      take: {swapped: time, until: until}
    - link: first vendor change
      by: every
      take: {changes_begin: time}
      looks_only: true
    - set:
        is_unlisted: given(account) and given(on_file) and not given(listed) and XCPDK != 'X'
        first_listed: lowest(if(given(listed), time, blank), payee)
        uses: distinct(posting, payee, account)
        is_another: given(ZNME1) and given(called) and part(ZNME1, '^(.{1,4})') != part(called, '^(.{1,4})')
        # An account that is not on file may be an old one. But not if it was used after one that is, or under another
        # name, or just once and with no change that took it off.
        is_astray: >-
          is_unlisted and uses <= 5 and not given(may_be_payee)
          and (first_listed < time or is_another or uses == 1 and given(changes_begin))
        is_former: uses > 1 and first_listed > highest(time, payee, account)
        is_on_account: is_loose and exported(reached)
        # A payment that belongs to no invoice is a case of its own, if there is something to ask about it.
        is_stray: >-
          exported(bill) and not given(bill) and not given(order) and (is_on_account or is_astray or swapped <= time and time <= until)
  item payments:
    - from: payments to accounts
    - require: given(bill) or given(order) or is_stray or not is_advance
      otherwise: a down payment that names no order, and is not yet deducted
    - require: given(bill) or given(order) or is_stray or not given(reached)
      otherwise: for an invoice of which the tables do not tell whether it has an order
    - require: given(bill) or given(order) or is_stray or is_loose
      otherwise: for an invoice that the export does not have
    - require: given(bill) or given(order) or is_stray
      otherwise: no invoice that it could belong to
    - set:
        EBELN: if(is_stray, text(BUKRS, '-', BELNR), order)
        EBELP: if(is_stray, either(GJAHR, '0000'), order_item)
        currency: if(given(EBELN), WAERS, '')
    - link: invoice lines
      when: not given(EBELN)
      by: bill
      many: true
      take: [EBELN, EBELP, LIFNR, share, currency, invoice, is_freight, {of_goods: of_goods / gross}]
    - set:
        cash: cash * either(share, 1)
        amount: paid * either(share, 1)
        note: >-
          if(given(owed_in) and given(WAERS) and owed_in != WAERS, text('paid in ', WAERS), note)
  advances with no payment:
    - from: advances in history
    - link: item payments
      by: [BELNR, EBELN, EBELP]
      take: {found: BELNR}
    - where: not given(found)
  payments to unlisted accounts:
    - from: item payments
    - where: is_unlisted and (is_astray or not is_former)
    - set:
        cash: blank
        amount: blank
        note: text('to "', ZBNKN, if(given(ZNME1), text('" of "', ZNME1), ''), '", while "', on_file, '" is on file')
  payments to known accounts:
    - from: item payments
    - where: given(account) and given(on_file)
  payments to others:
    - from: item payments
    - where: given(account) and (is_astray or not given(on_file))
  invoice lines with doubts:
    - from: invoice lines
    - link: unlinked payments
      by: {gross: paid}
      also: [LIFNR, BUKRS, WAERS]
      take: {in_doubt: paid}
      looks_only: true
    - link: item payments
      when: given(in_doubt)
      by: bill
      take: {settled: paid}
    - link: offsets
      by: {bill: settles}
      take: {offset: set_against}
    - link: offsets
      by: bill
      take: {offset: given_up}

  # Cases

  stray payments:
    - from: item payments
    - where: is_stray
  cases:
    - from: lines with no order
    - add: stray payments
    - one_per: [EBELN, EBELP]
    - keep: [EBELN, EBELP, BUKRS, LIFNR, WAERS, ZNME1, ZBNKL, ZBNKN]
    - add: order items
    - link: payments to others
      by: [EBELN, EBELP]
      take: [ZNME1, ZBNKL, ZBNKN]
    - link: payments to known accounts
      by: [EBELN, EBELP]
      take: [on_file]
    - link: invoice lines
      when: lacks('EKKO-LIFNR')
      by: [EBELN, EBELP]
      take: [LIFNR]
      looks_only: true
    - link: LFA1
      by: LIFNR
      take: [NAME1, XCPDK]
    - set: {every: "'row'"}
    - link: first receipt
      by: every
      take: [receipts_begin]
      looks_only: true
    - set:
        is_one_time: XCPDK == 'X' and given(ZNME1)
        # The orders may reach further back than the goods do. Then an early order's receipts may be missing.
        is_early: day(ordered_on) < day(receipts_begin) and receipts_begin - lowest(ordered_on, 1) > 60 * 86400
  payees:
    - from: item payments
    - set: {LIFNR: payee}
    - keep: [EBELN, EBELP, LIFNR]
    - add: item payments
    - where: given(LIFNR)
    - add: cases
      unless_same: [EBELN, EBELP]
    - one_per: [EBELN, EBELP, LIFNR]
  bank changes of cases:
    - from: bank changes
    - link: payees
      by: LIFNR
      many: true
      take: [EBELN, EBELP]
      looks_only: true
    - link: cases
      by: [EBELN, EBELP]
      take: {ordered_from: LIFNR}
      looks_only: true
    - set: {note: "if(LIFNR != ordered_from, text(note, ' for the payee ', LIFNR), note)"}

case:
  from: cases
  key: [EBELN, EBELP]
  called: order item
  ends_with: [Pay, Pay on account, Delete item]
  set:
    # Goods that were accepted at their origin count once, whether or not they have arrived.
    came: either(received + most(accepted, arrived), received, most(accepted, arrived))
    # A down payment is for the part of the order that is not yet billed, and counts as paid only beyond that.
    advanced_net: advanced * either(billed / billed_gross, 1)
    settled: either(paid, 0) + either(offset, 0) + most(advanced_net - most(either(most_value, NETWR) - billed, 0), 0)
    may_recur: >-
      (lacks('EKPO-FPLNR') or lacks('EKPO-PSTYP')) and WEPOS != 'X' and not is_limit and not given(came)
      and invoices > 1.5 and billed > 1.05 * NETWR
    # An invoicing plan may bill the item's whole value on each of its dates.
    rounds: if(given(FPLNR) or may_recur, most(invoices, 1), 1)
  unchecked:
    EKKO does not have its order: has_order and not given(header)
    a payment could be for its invoice or for another, and no link tells: doubted > 0
    its payment is larger than the invoices that it cleared, and may also be for one from before the export: overpaid > 0
    it is billed for more than was expected, and the tables do not have its limit: >-
      is_limit and not given(limit) and SUMNOLIM != 'X' and billed > 1.05 * NETWR
    its order awaits release today, and no change document tells since when: >-
      FRGRL == 'X' and paid > 0 and not exported(changed)
    it is billed again and again, and without EKPO-FPLNR and PSTYP that may be by a plan or a limit: may_recur
    it is billed with no goods, and without EKPO-WEPOS it may need none: >-
      lacks('EKPO-WEPOS') and has_order and PSTYP == '' and billed > 0 and not given(came) and given(receipts_begin)
    it has more than was ordered, and without EKPO-UEBTO the order may allow that: >-
      lacks('EKPO-UEBTO') and has_quantity and UEBTK != 'X' and either(came, invoiced) > 1.01 * rounds * MENGE
    its goods may have come before the export begins: is_early and WEPOS == 'X' and invoiced > either(came, 0)
    its credit memo is not in RBKP, and without EKBE-BEWTP it may be a write-off: written_off > 0
  show:
    vendor: if(is_one_time, text(LIFNR, ' ', ZNME1), LIFNR)
    vendor name: if(is_one_time, ZNME1, NAME1)
    product: if(given(MATNR) and NETWR != 0 and not is_limit, text(MATNR, if(distinct(MEINS, MATNR) > 1, text(' ', MEINS), '')), '')
    material group: MATKL
    company code: BUKRS
    plant: WERKS
    goods expected: >-
      RETPO != 'X' and has_order and not is_early and (WEPOS == 'X' or lacks('EKPO-WEPOS') and given(came))
    payment timed: not guessed > 0
    # FRGRL is the state on the day of the export. What was received and billed before a reset had its release.
    awaits release: FRGRL == 'X' and exported(changed) and (not given(reset) or since_reset > 0)
    # An over-delivery that the order allows counts as ordered.
    ordered quantity: >-
      if(has_quantity and given(MENGE), rounds * most(MENGE, least(either(came, invoiced, 0), MENGE * may_come)), blank)
    ordered amount: >-
      if(has_value and NETWR > 0, either(unit_price * `ordered quantity`,
        rounds * most_value * if(has_quantity, may_come, 1)), blank)
    received quantity: if(has_quantity and not is_early, came, blank)
    received amount: if(has_value and not has_quantity and not is_early and received_worth > 0, received_worth, blank)
    invoiced quantity: if(has_quantity, invoiced, blank)
    invoiced amount: if(RETPO != 'X', billed + either(credited, 0), blank)
    # Net of tax, like the others. A credit memo that is still to be offset makes no overpayment.
    paid amount: >-
      if(not exported(paid), 0, if(
        not given(`invoiced amount`) or not given(paid) and not given(advanced), blank,
        if(settled > 1.01 * billed, settled, least(settled, `invoiced amount`))
      ))
    bought from a vendor: not is_transfer
    billed by plan: given(FPLNR) and not numbered > 0
    order lines: either(of_lines, 0)
    other charges: cents(beyond)
    advance beyond order: cents(most(if(NETWR > 0 and not given(FPLNR), advanced - 1.28 * most_value, 0), 0))
    account known: given(on_file)
    bank account: if(given(ZBNKL) and given(ZBNKN), text(ZBNKL, ' ', ZBNKN), ZBNKN)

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
    where: of_value and not raises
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
    where: resets
  - {step: Release order, from: order changes, by: {OBJECTID: EBELN}, also: item, where: TABNAME == 'EKKO' and releases}
  - step: Delete item
    from: order changes
    by: {OBJECTID: EBELN}
    also: item
    where: FNAME == 'LOEKZ' and VALUE_NEW == 'L'
  - {step: Enter service, from: history, where: "VGABE in ['9', 'S']"}
  - step: Receive goods
    from: receipts
    where: not goes_back
    take: &of_order [unit_price, reset]
    set: &at_origin {quantity: "if(at_origin and not most(quantity, -quantity) > 0, worth / unit_price, quantity)"}
    adds: &received
      received: if(at_origin or arrives, blank, quantity)
      accepted: if(at_origin, quantity, blank)
      arrived: if(arrives, quantity, blank)
      received_worth: worth
      since_reset: if(time > reset and not goes_back, 1, 0)
  - step: Cancel goods receipt
    from: receipts
    where: goes_back and BWART not in ['122', '161']
    take: *of_order
    set: *at_origin
    adds: *received
  - {step: Return goods, from: receipts, where: "goes_back and BWART in ['122', '161']", take: *of_order, adds: *received}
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
    where: not is_credit and not is_own and given(BLDAT)
    set: {time: BLDAT, person: "''", amount: blank, quantity: blank}
  - step: Post invoice
    from: invoice lines with doubts
    where: not is_credit and not is_own and not is_freight
    take: &reset [reset, WEPOS]
    adds: &billed
      invoiced: quantity
      billed: of_goods
      billed_gross: if(of_goods != 0, amount, 0)
      of_lines: net
      beyond: beyond
      offset: offset * of_goods / gross
      invoices: if(is_credit, -1, 1) / total(1, bill, EBELN, EBELP)
      numbered: if(given(invoice), 1, 0)
      doubted: if(given(in_doubt) and not given(settled), 1, 0)
      since_reset: if(time > reset and not is_credit and WEPOS != 'X', 1, 0)
  - {step: Post freight invoice, from: invoice lines with doubts, where: not is_credit and is_freight, take: *reset, adds: *billed}
  - {step: Post invoice with no order, from: invoice lines with doubts, where: not is_credit and is_own, take: *reset, adds: *billed}
  - step: Cancel invoice
    from: invoice lines with doubts
    where: is_credit and given(STBLG)
    take: *reset
    adds: *billed
  - step: Post credit memo
    from: invoice lines with doubts
    where: is_credit and not given(STBLG)
    adds:
      invoiced: quantity
      credited: of_goods
      offset: offset * of_goods / gross
      written_off: if(may_be_write_off, 1, 0)
  - {step: Write off difference, from: write-offs}
  - {step: Record down payment, from: advances with no payment}
  - {step: Change bank details, from: bank changes of cases, where: not given(since), while_open: [time, "either(until, time)"]}
  - step: Pay in advance
    from: item payments
    where: is_advance
    adds: {paid: paid * of_goods, advanced: "if(given(order), paid, blank)"}
  - step: Pay
    from: item payments
    where: not is_advance and not is_freight and not (is_stray and is_on_account)
    adds: {paid: paid * of_goods, guessed: "if(time == day(time), 1, 0)", overpaid: "if(excess_in_doubt, 1, 0)"}
  - {step: Pay freight, from: item payments, where: not is_advance and is_freight}
  - {step: Pay on account, from: item payments, where: is_stray and is_on_account}
  - {step: Send to someone else, from: payments to unlisted accounts, where: is_astray}
  - {step: Send to an unlisted account, from: payments to unlisted accounts, where: not is_astray}
  - {step: Change bank details back, from: bank changes of cases, where: given(since), while_open: [since, time]}
  - step: Change vendor address
    from: vendor changes
    by: LIFNR
    where: TABNAME == 'LFA1' and FNAME in ['STRAS', 'ORT01', 'PSTLZ']
    while_open: time
