# A recipe for a small ERP with four tables. A case is an order.
version: 1
name: small ERP
sop: sop.yaml

tables:
  orders:
    required: true
    needs: [order_no, created]
    key: order_no
    fields: [supplier, buyer, total]
  approvals:
    needs: [order_no, approved]
    parent: orders
    costs: the check of approvals
    fields: [approver]
  invoices:
    needs: [invoice_id, order_no, booked]
    parent: orders
    costs: invoices and their payments
    fields: [their_number, clerk, total]
  transfers:
    needs: [transfer_id, sent, total]
    costs: payments
    fields: [invoice_id, supplier, sender]

fields:
  their_number: text
  total: {kind: number, labels: [amount]}
  created: date
  approved: date
  booked: date
  sent: date

lists:
  booked invoices:
    - from: invoices
    - link: orders
      by: order_no
      take: supplier
    - set: {time: booked}
  payments:
    - from: transfers
    - set: {time: sent}
    - link: booked invoices
      by: invoice_id
      take: [order_no, their_number]
    - link: booked invoices
      when: not given(invoice_id)
      by: [supplier, total]
      take: [order_no, their_number]
      inferred_from: supplier and amount
      earlier: true

case:
  from: orders
  key: order_no
  called: order
  show: {vendor: supplier}

steps:
  - step: Create order
    from: orders
    set: {time: created, person: buyer, amount: total, document: order_no}
  - step: Approve order
    from: approvals
    set: {time: approved, person: approver, document: order_no}
  - step: Post invoice
    from: booked invoices
    set: {person: clerk, amount: total, invoice: their_number, document: invoice_id}
  - step: Pay
    from: payments
    set: {person: sender, amount: total, invoice: their_number, document: transfer_id}
