"""Decisions that are real numbers: their genes, a grid of them for the exact methods, and a local optimizer."""
