"""Counts, choices and arrangements: their genes, and exact sizing."""
