"""What is found in each case, before any judgement."""
