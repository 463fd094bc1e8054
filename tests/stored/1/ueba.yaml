# User and entity behaviour analytics for digital banking.
version: 1
name: ueba
rules:
  - name: repeated reactivation
    count: reactivation
    at_least: 3
    within: 30 days
    points: 30
  - name: many new devices
    count_new: device
    at_least: 4
    within: 30 days
    points: 20
  - name: failed logins
    count: login_failed
    at_least: 6
    within: 24 hours
    points: 10
  - name: shared device
    per: device
    count_distinct: account
    at_least: 3
    points: 40
  - name: new address or country
    new: [ip, country]
    points: 20
  - name: unusual transaction
    events: [transaction]
    times_usual: 3
    at_least: 3  # earlier transactions, before there is a baseline
    points: 50
bands:
  - {challenge: 30, block: 61}
