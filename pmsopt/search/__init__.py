"""Evolutionary search on DEAP. It knows the `Problem` protocol, and nothing of reliability."""
