"""The chain of a few hot, like units. Those that outlast a phase are binomial, so Pascal's rule gives its steps."""

import math

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._compile import kernel
from pmsopt.evaluators.protocol import Chain

MAX_UNITS = 64


def binomial_chain(n: int, need: Integers, hazards: Floats, uncovered: Floats) -> Chain:
    """`hazards` and `uncovered` are (B, M), by position. A state counts the failures, and the last is lost for good."""
    alive = np.append(np.arange(n, need.min() - 1, -1), -1)
    return Chain(np.eye(1, len(alive))[0], _steps(n, len(alive) - 1, hazards, uncovered), alive < need[:, None])


@kernel
def _steps(n: int, lost: int, hazards: Floats, uncovered: Floats) -> Floats:
    steps, left = np.zeros((*hazards.shape, lost + 1, lost + 1)), np.empty(n + 2)
    for row in range(hazards.shape[0]):
        for position in range(hazards.shape[1]):
            step, failing = steps[row, position], -math.expm1(-hazards[row, position])
            lasting, escaping = math.exp(-hazards[row, position]), failing * uncovered[row, position]
            covered, escaped = failing * (1 - uncovered[row, position]), 0.0
            step[lost, lost] = left[0] = 1.0
            for units in range(n + 1):  # left[k] is the chance that k of so many units last, with every fault covered.
                if n - units < lost:
                    step[n - units, lost] = escaped
                    for survivors in range(units + 1):
                        step[n - units, min(n - survivors, lost)] += left[survivors]
                left[units + 1] = 0.0
                for survivors in range(units, -1, -1):
                    escaped += left[survivors] * escaping
                    left[survivors + 1] += left[survivors] * lasting
                    left[survivors] *= covered
    return steps
