"""The order of the phases: its genes and moves, the sorting theorems, bounds and proofs."""
