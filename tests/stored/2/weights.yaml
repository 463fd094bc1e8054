# How much each attribute matters, by Modified Digital Logic.
# Against each other attribute, the one on the left is less important (1), equal (2) or more important (3).
version: 2
comparisons:
  skip: {wrong_pattern: 3, throughput: 3, same_location: 3, quantity: 3, relationship: 3}
  wrong_pattern: {throughput: 3, same_location: 3, quantity: 3, relationship: 3}
  throughput: {same_location: 3, quantity: 3, relationship: 3}
  same_location: {quantity: 3, relationship: 3}
  quantity: {relationship: 3}
# The same for the families of a party's signs: findings, amounts, documents, relations and people. Others are equal.
families:
  findings: {amounts: 3, documents: 3, relations: 3, people: 3}
