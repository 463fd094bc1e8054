# The SOP of the simulated marketplace in logs/. Copy it for your own procedure: docs/sop.md explains every key.
version: 1
name: marketplace orders
net: orders.pnml
payment: pay seller
standards:
  time:
    check credit: 15 minutes
    approve order: {usual: 10 minutes, shortest: 3 minutes, longest: 1 hour}
  quantity: {usual: 5, most: 15}
calendar:
  days: [mon, tue, wed, thu, fri, sat, sun]
controls:
  - name: four eyes
    separate: [check credit, approve order]
  - step: approve order
    only: [manager-1, manager-2, manager-3]
  - step: check credit
    required_above: 500
  - step: ship goods
    within: 2 days
    after: approve order
