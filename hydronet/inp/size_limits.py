"""Limits on the size of input."""

LONGEST_ID = 31  # bytes, in EPANET
LONGEST_LINE_IN_EPANET = 1023  # bytes

# These are far above real models, so that a runaway file is refused at once.
MOST_BYTES = 256 * 2**20
LONGEST_LINE = 200_000
MOST_RANGE_MATCHES = 5_000_000
