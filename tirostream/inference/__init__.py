"""What the runs say: estimates, intervals, pairing, tests of limits, and what is too rare to have been seen."""
