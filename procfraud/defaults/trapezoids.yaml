# With corners a, b, c, d the trapezoids are: low (0, 0, a, b), middle (a, b, c, d) and high (c, d, 1, 1).
# They lie over the probability of fraud at a count of 1, 2, 3 and more. A yes counts as 1.
# These defaults are a convention, not a measurement: 1 is low, 2 is middle, and 3 or more is high.
version: 1
corners: [0.25, 0.4, 0.6, 0.75]
probability:
  skip: [0.2, 0.5, 0.8]
  wrong_pattern: [0.2, 0.5, 0.8]
  throughput: [0.2, 0.5, 0.8]
  quantity: [0.5]
  same_location: [0.5]
  relationship: [0.2]
