# A standard operating procedure for procfraud. Edit it freely.
# net         the order of the steps, as PNML, BPMN or PTML
# discovered  true: common deviations are habits. Set it to false once the net is approved.
# standards   a step is too fast under `shortest` and too slow over `longest`
# You can add controls, a calendar, and names for the log's columns.
version: 1
net: sop.pnml
name: marketplace orders
payment: pay seller
standards:
  time:
    check credit: {usual: 15 minutes}
    approve order: {usual: 10 minutes, shortest: 3 minutes, longest: 1 hour}
    confirm delivery: {usual: 5.2 minutes, shortest: 103 seconds, longest: 15.6 minutes, since: start}
    pay seller: {usual: 8.23 minutes, shortest: 2.73 minutes, longest: 24.7 minutes, since: start}
    pick goods: {usual: 25.6 minutes, shortest: 8.52 minutes, longest: 76.8 minutes, since: start}
    place order: {usual: 4.1 minutes, shortest: 81.3 seconds, longest: 12.3 minutes, since: start}
    reject order: {usual: 5.16 minutes, shortest: 102 seconds, longest: 15.5 minutes, since: start}
    send invoice: {usual: 6.06 minutes, shortest: 2.01 minutes, longest: 18.2 minutes, since: start}
    ship goods: {usual: 31.2 minutes, shortest: 10.4 minutes, longest: 93.5 minutes, since: start}
  quantity:
    usual: 5.0
    most: 15.0
calendar:
  days:
    - mon
    - tue
    - wed
    - thu
    - fri
    - sat
    - sun
controls:
  - name: four eyes
    separate:
      - check credit
      - approve order
  - step: approve order
    only:
      - manager-1
      - manager-2
      - manager-3
  - step: check credit
    required_above: 500.0
  - step: ship goods
    within: 2 days
    after: approve order
