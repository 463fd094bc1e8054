# Controls for expense claims, to copy from: docs/controls.md explains each kind.
# Put in your log's own names for the steps and columns, and strike the controls that do not apply.
version: 1
name: expense claims
payment: pay claim
controls:
  - name: approved first
    step: pay claim
    requires: [approve as manager, approve as director]
  - name: director approves large claims
    step: approve as director
    required_above: 2500
    where: count('pay claim') > 0
  - name: not paid after a rejection
    step: pay claim
    not_after: reject claim
    unless: submit claim
  - name: paid once
    step: pay claim
    at_most: 1
  - name: no more than was claimed
    holds: sum(amount, 'pay claim') <= last(amount, 'submit claim')
  - name: no one approves their own claim
    separate: [submit claim, [approve as manager, approve as director]]
  - name: receipts are checked
    step: pay claim
    followed_by: check receipts
    where: amount > 500
  - name: no receipt is claimed twice
    unique: [employee, receipt]
    within: 365 days
