"""What experts curate: the pattern library, the fuzzy scales and the weights; and matching against them."""
