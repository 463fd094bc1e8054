# Sign-ins and orders of an online shop, after SecureShop (Bimantara et al.). Amounts are in rupiah.
version: 1
name: shop
rules:
  - name: untrusted address
    events: [login]
    untrusted: ip
    points: 40
  - name: password guessing
    events: [login]
    count: login_failed
    at_least: 3
    within: 15 minutes
    points: 50
  - name: large order
    events: [order]
    amount_over: 1000000
    points: 30
  - name: many orders
    events: [order]
    count: order
    at_least: 3
    within: 1 hour
    points: 40
bands:
  - {events: [login], challenge: 30, block: 80}
  # The paper blocks "over 70", which no order can reach.
  - {events: [order], challenge: 40, block: 70}
