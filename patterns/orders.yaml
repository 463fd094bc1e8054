# A library for the simulated marketplace in logs/, to copy from: docs/patterns.md explains every key.
version: 1
name: marketplace orders
revision: 1
threshold: 0.9
patterns:
  - name: no credit check
    skip: {steps: [check credit]}
    author: example
    date: 2026-12-21
    note: Goods went out to a buyer whom no one had checked.
  - name: paid before delivery
    wrong_pattern: {steps: [pay seller], direction: early}
    author: example
    date: 2026-12-21
    note: The seller had the money before the buyer had the goods.
  - name: rubber stamp
    throughput: {steps: [approve order], direction: fast}
    author: example
    date: 2026-12-21
    note: No one can read an order in that time.
  - name: fictitious sale
    quantity: yes
    same_location: yes
    relationship: yes
    requires: [quantity, same_location, relationship]
    author: example
    date: 2026-12-21
    note: Neighbours who know each other, and an outsize order.
  - name: invoice sent again
    innocent: true
    wrong_pattern: {steps: [send invoice], direction: repeat, times: 1}
    author: example
    date: 2026-12-21
    note: Buyers often ask for a second copy.
