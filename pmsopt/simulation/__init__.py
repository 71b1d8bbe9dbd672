"""Monte Carlo of every model, from sampled failure and repair times.

It checks the exact evaluators, so it reads their inputs and shares none of their formulas: its distributions
come from `scipy.stats`.
"""
