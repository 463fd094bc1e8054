version: 1
net: profile/sop.pnml
controls:
  - {step: approve order, only: [manager-1, manager-2]}
  - {step: approve order, only: [manager-2, manager-3]}
  - {step: ship goods, within: 1 day}
  - {step: ship goods, within: 1 day, after: approve order}
