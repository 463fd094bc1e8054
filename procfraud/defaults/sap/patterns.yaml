# The fraud patterns of SAP purchase-to-pay. To use a copy that you have edited, pass it with --patterns.
version: 1
name: sap
revision: 2
threshold: 0.9
# Some companies work this way throughout. That is a finding about the process, and makes no single case a suspect.
only_if_rare:
  - goods before payment
  - order before invoice
  - invoice keeps to its order lines
  - delivery address kept
  - separate ordering and release
  - separate ordering and paying
  - separate ordering and receiving
  - separate receiving and paying
patterns:
  - name: duplicate invoice
    control: duplicate_invoice
    author: procfraud
    date: 2026-12-24
    note: An invoice was posted again, as it was or in disguise, and nothing has reversed that.
  - name: diverted payment
    control: bank_change
    author: procfraud
    date: 2026-12-24
    note: A vendor's bank details were changed before a payment, and changed back after it.
  - name: overbilling
    control: three_way_match
    author: procfraud
    date: 2026-12-24
    note: More was invoiced than was ordered or received, or more was paid than was invoiced.
  - name: paid to another account
    control: paid to the vendor's account
    author: procfraud
    date: 2027-01-01
    note: The payment run sent the money to an account that the vendor has never had on file.
  - name: padded invoice
    control: invoice keeps to its order lines
    author: procfraud
    date: 2027-01-01
    note: An order's invoice charges much that is on none of its order lines, where no three-way match looks.
  - name: excessive advance
    control: advance within the order
    author: procfraud
    date: 2027-01-01
    note: More was paid in advance than the whole order is worth.
  - name: goods written off
    control: no early scrapping
    author: procfraud
    date: 2026-12-24
    note: Goods left the books soon after they came in, which can hide their theft.
  - name: diverted delivery
    control: delivery address kept
    author: procfraud
    date: 2026-12-24
    note: The goods were sent to another address than the one that was ordered or released.
  - name: paid without goods
    control: goods before payment
    author: procfraud
    date: 2026-12-24
    note: Money left although no goods had been received.
  - name: paid without release
    control: released before payment
    author: procfraud
    date: 2026-12-24
    note: Money left on an order that still awaits its release.
  - name: changed after release
    control: no change after release
    author: procfraud
    date: 2026-12-24
    note: An order was made dearer, or otherwise changed, and went ahead on its old release.
  - name: order after invoice
    control: order before invoice
    author: procfraud
    date: 2026-12-24
    note: The order was made to fit an invoice that was already there.
  - name: own release
    control: separate ordering and release
    author: procfraud
    date: 2026-12-24
    note: One person made an order and released it.
  - name: buyer who pays
    control: separate ordering and paying
    author: procfraud
    date: 2026-12-24
    note: One person made an order, and posted or paid its invoice.
  - name: buyer who receives
    control: separate ordering and receiving
    author: procfraud
    date: 2026-12-24
    note: One person made an order, and vouched that the goods came.
  - name: receiver who pays
    control: separate receiving and paying
    author: procfraud
    date: 2026-12-24
    note: One person vouched that the goods came, and posted or paid their invoice.
  - name: shared bank account
    control: shared_account
    author: procfraud
    date: 2026-12-24
    note: A vendor is paid into another vendor's account, or an employee's.
  - name: employee as vendor
    control: shared_address
    author: procfraud
    date: 2026-12-24
    note: A vendor has the address of an employee.
  - name: odd price
    control: odd_price
    author: procfraud
    date: 2026-12-24
    note: A unit price is far from the material's usual one, and its buyer's record does not explain it.
  - name: sudden vendor
    control: new_vendor
    author: procfraud
    date: 2026-12-24
    note: A new or long dormant vendor was paid more than an established one ever is.
