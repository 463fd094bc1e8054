# Controls for purchases, to copy from: docs/controls.md explains each kind.
# Put in your log's own names for the steps and columns, and strike the controls that do not apply.
version: 1
name: purchase to pay
payment: pay invoice
controls:
  - name: order approved
    step: pay invoice
    requires: [approve order, approve order as director]
  - name: director approves large orders
    step: approve order as director
    required_above: 25000
  - name: goods received
    step: pay invoice
    requires: receive goods
    where: category != 'service'
  - name: invoice received
    step: pay invoice
    requires: receive invoice
  - name: paid once
    step: pay invoice
    at_most: receive invoice
  - name: within the order
    holds: sum(amount, 'pay invoice') <= 1.05 * first(amount, 'raise order')
  - name: not paid while blocked
    step: pay invoice
    not_after: block payment
    unless: release payment
  - name: no change after approval
    step: [change price, change quantity]
    not_after: [approve order, approve order as director]
  - name: four eyes
    separate: [raise order, [approve order, approve order as director], receive goods, pay invoice]
    except: [batch]
  - name: paid on time
    step: pay invoice
    within: 60 days
    after: receive invoice
  - name: no split orders
    split_above: 25000
    by: vendor
    within: 3 days
  - duplicate_invoice: on    # the built-in controls run unasked; an entry tunes one
    within: 730 days
