# Xing, Amari and Wang 2012, example 2: 200 phases from a table. Published reliability: 0.86049.
# From "Reliability of k-out-of-n systems with phased-mission requirements and imperfect fault coverage".
name: Xing, Amari and Wang, example 2
phases: xing_2012.csv
subsystems:
  cluster:
    model: k_out_of_n
    n: 100
    need: {column: need}
    acceleration: {column: acceleration}
    coverage: {column: coverage}
    lifetime: {distribution: weibull, scale: 5000, shape: 2}
