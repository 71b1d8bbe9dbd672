"""The decisions as search problems: genomes, fitness, baselines and bounds. They know no particular model."""

if __name__ != "pmsopt.problems":
    raise ImportError("import this package as pmsopt.problems: a second name would poison numba's cache")
