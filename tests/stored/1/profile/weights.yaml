# How much each attribute matters, by Modified Digital Logic.
# Against each other attribute, the one on the left is less important (1), equal (2) or more important (3).
version: 1
comparisons:
  skip: {wrong_pattern: 3, throughput: 3, same_location: 3, quantity: 3, relationship: 3}
  wrong_pattern: {throughput: 3, same_location: 3, quantity: 3, relationship: 3}
  throughput: {same_location: 3, quantity: 3, relationship: 3}
  same_location: {quantity: 3, relationship: 3}
  quantity: {relationship: 3}
