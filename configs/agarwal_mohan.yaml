# Agarwal and Mohan 2007, example 1: a line of 30 units that fail open or short. Published: 0.950415.
# From "Reliability Analysis of Consecutive-k, r-Out-Of-n: DFM System using GERT".
name: Agarwal and Mohan, example 1
phases:
  - {name: use, duration: 1}
subsystems:
  line: {model: consecutive, n: 30, q_open: 0.1, q_short: 0.1, open_run: 3, short_run: 3}
