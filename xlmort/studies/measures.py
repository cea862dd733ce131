"""What a study adds up, as the columns of its totals."""

POLICY_YEARS, CENTRAL, CENTRAL_AMOUNT, DEATHS, DEATHS_AMOUNT, LAPSES, LAPSES_AMOUNT = range(7)
# Each of these three is followed by itself weighted by the amount, and by the amount's square.
EXPOSURE, EXPECTED, LAPSE_EXPOSURE = 7, 10, 13
BY_AMOUNT, BY_SQUARE = 1, 2
COUNT = 16  # of the columns
