"""The stated limits on input, far above real use. Past one, the input is refused by name."""

FILE_BYTES = 64_000_000
NESTING = 100
ALIASED_VALUES = 1_000_000
TABLE_CELLS = 5_000_000
PHASES = 100_000
UNITS = 100_000
UNITS_IN_A_LINE = 10_000_000
KINDS_TIMES_PHASES = 20_000_000
SWEEP_POINTS = 10_000
