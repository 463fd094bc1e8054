"""From deviations to verdicts: attributes, fuzzy values, weights, patterns, unusualness and training."""
