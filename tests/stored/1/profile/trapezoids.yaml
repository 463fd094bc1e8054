# With corners a, b, c, d the trapezoids are: low (0, 0, a, b), middle (a, b, c, d) and high (c, d, 1, 1).
# They lie over the probability of fraud at a count of 1, 2 and so on, as measured on the labelled cases.
version: 1
corners: [0.295, 0.43, 0.509, 0.849]
probability:
  skip: [0.849]
  wrong_pattern: [0.43]
  throughput: [0.295]
  quantity: [0.849]
  same_location: [0.509]
  relationship: [0.849]
