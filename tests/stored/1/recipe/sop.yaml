version: 1
payment: Pay
controls:
  - {name: approved first, step: Pay, requires: Approve order}
  - {name: four eyes, separate: [Create order, Approve order]}
