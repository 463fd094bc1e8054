"""When two sums of money are the same."""

# Most currencies are counted in hundredths.
CENT = 0.01
# Sums that differ by less than this are the same to the cent, and differ only by the rounding of floats.
HALF_A_CENT = CENT / 2
