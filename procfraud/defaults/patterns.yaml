# Fraud patterns that hold for most procedures. `procfraud patterns add` starts your own library from this one.
version: 2
name: default
revision: 3
threshold: 0.9
patterns:
  - name: paid after rejection
    payment: rejected
    author: procfraud
    date: 2026-12-23
    note: Money left although the case had been rejected, cancelled or blocked.
  - name: paid twice
    payment: twice
    author: procfraud
    date: 2026-12-23
    note: Money left more often than it was due.
  - name: paid without approval
    payment: unapproved
    author: procfraud
    date: 2026-12-23
    note: Money left before an approval, a receipt or another step that has to come first.
  - name: duplicate invoice
    control: duplicate_invoice
    author: procfraud
    date: 2026-12-23
    note: An invoice was paid again, as it was or in disguise, and no credit has reversed that.
  - name: diverted payment
    control: bank_change
    author: procfraud
    date: 2026-12-23
    note: A vendor's bank details were changed for a payment, and changed back or otherwise misused.
  - name: shared bank account
    control: shared_account
    author: procfraud
    date: 2026-12-23
    note: A vendor is paid into another vendor's account, or an employee's.
  - name: employee as vendor
    control: shared_address
    author: procfraud
    date: 2026-12-23
    note: A vendor has the address of an employee.
  - name: overbilling
    control: three_way_match
    author: procfraud
    date: 2026-12-23
    note: More was invoiced than was ordered or received, or more was paid than was invoiced.
  - name: odd price
    control: odd_price
    author: procfraud
    date: 2026-12-23
    note: A unit price is far from the product's usual one, and its originator's record does not explain it.
  - name: sudden vendor
    control: new_vendor
    author: procfraud
    date: 2026-12-23
    note: A new or long dormant vendor was paid more than an established one ever is.
  - name: skipped control
    skip: low
    author: procfraud
    date: 2026-12-21
    note: A step that the SOP requires was left out, such as a check or an approval.
  - name: step taken too early
    wrong_pattern: {direction: early}
    author: procfraud
    date: 2026-12-21
    note: A step was taken before the steps that should come first, such as paying before delivery.
  - name: check after the fact
    wrong_pattern: {direction: late}
    author: procfraud
    date: 2026-12-21
    note: The case went ahead without a step, which was filled in later.
  - name: rubber stamp
    throughput: {direction: fast}
    author: procfraud
    date: 2026-12-21
    note: A step was done in far less time than the work takes.
  - name: fictitious sale
    quantity: yes
    same_location: yes
    relationship: yes
    requires: [quantity, same_location, relationship]
    author: procfraud
    date: 2026-12-21
    note: An outsize order between parties who share an address and have dealt with each other before.
