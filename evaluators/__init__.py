"""Exact evaluators, one folder a model: numbers in, probabilities out."""

if __name__ != "pmsopt.evaluators":
    raise ImportError("import this package as pmsopt.evaluators: a second name would poison numba's cache")
