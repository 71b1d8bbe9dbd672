"""A pool with standby and common cause as a chain on the state of every single unit, in high precision."""

import functools
import itertools
from collections import Counter

import mpmath as mp

from tests.reference import at, first_failures, units_of

RUNS, WAITS, DEAD = "R", "W", "-"
LOST = None


def typed(number):
    return mp.mpf(repr(number))


class UnitChain:
    """A state is (a letter for each unit, the faults so far), or LOST. Units that wear must be hot."""

    def __init__(self, system, durations):
        self.system, self.durations, self.units = system, durations, units_of(system)
        standby = system.get("standby", {"dormancy": 1})
        self.standby = {} if standby == "cold" else standby

    def places(self, phase):
        return max(at(self.standby.get("running", 0), phase), at(self.system["need"], phase))

    def staffed(self, letters, phase):
        """Yield the letters, with their chances, after resting the surplus or calling spares."""
        start, places = typed(at(self.standby.get("start", 1), phase)), self.places(phase)
        if letters.count(RUNS) > places:
            yield from self.staffed(replaced(letters, [letters.rindex(RUNS)], WAITS), phase)
        elif letters.count(RUNS) < places and WAITS in letters:
            for letter, chance in ((RUNS, start), (DEAD, 1 - start)):
                for reached, more in self.staffed(replaced(letters, [letters.index(WAITS)], letter), phase):
                    yield reached, chance * more
        else:
            yield letters, 1

    def hazard(self, unit, phase):
        if isinstance(unit["lifetime"], dict) and "rate" in unit["lifetime"]:
            pace = mp.mpf(at(unit.get("acceleration", 1), phase))
            return pace * at(unit["lifetime"]["rate"], phase) * self.durations[phase]
        chances = first_failures(unit, self.durations[: phase + 1])
        return mp.log((1 - sum(chances[:-1])) / (1 - sum(chances)))

    def moves(self, state, phase, hazards):
        """Return the rate to each other state, in a phase that lasts 1."""
        rates = Counter()
        if state is LOST:
            return rates
        (letters, faults), by_fault = state, self.system.get("coverage_by_fault")
        pace = {RUNS: 1, WAITS: at(self.standby.get("dormancy", 0), phase), DEAD: 0}
        for index, unit in enumerate(self.units):
            beta = typed(unit.get("common_cause", {"beta": 0})["beta"])
            covered = typed(by_fault[faults] if by_fault else at(unit.get("coverage", 1), phase))
            own = hazards[index] * (1 - beta) * pace[letters[index]]
            rates[LOST] += own * (1 - covered)
            for reached, chance in self.staffed(replaced(letters, [index], DEAD), phase):
                rates[reached, min(faults + 1, len(by_fault or [1]) - 1)] += own * covered * chance
            kin = [other for other, each in enumerate(self.units) if each is unit]
            if index == kin[0]:
                shock = hazards[index] * beta * max(pace[letters[other]] for other in kin)
                for reached, chance in self.staffed(replaced(letters, kin, DEAD), phase):
                    rates[reached, faults] += shock * chance
        return +rates

    def flown(self, mass, phase):
        """Sum the Taylor series of the matrix exponential, whose cancellation the precision absorbs."""
        hazards = [self.hazard(unit, phase) for unit in self.units]
        moves = functools.cache(lambda state: self.moves(state, phase, hazards))
        total, term, power = Counter(mass), mass, 0
        while term and (power <= len(self.units) or max(map(abs, term.values())) > self._negligible(total)):
            following, power = Counter(), power + 1
            for state, amount in term.items():
                for reached, rate in moves(state).items():
                    flow = amount * rate / power
                    following[reached] += flow
                    following[state] -= flow
            term = following
            total.update(term)
        return total

    @staticmethod
    def _negligible(total):
        return 1e-16 * min(abs(amount) for amount in total.values() if amount)

    def judged(self, mass, phase):
        kept = Counter()
        for state, amount in mass.items():
            short = state is LOST or len(self.units) - state[0].count(DEAD) < at(self.system["need"], phase)
            kept[LOST if short else state] += amount
        return +kept

    def curve(self):
        """Return the unreliability on entering and on leaving each phase, and the reliability at the end."""
        first = "".join(RUNS if index < self.places(0) else WAITS for index in range(len(self.units)))
        mass, curve = Counter({(first, 0): mp.mpf(1)}), []
        for phase in range(len(self.durations)):
            entered = Counter({LOST: mass.pop(LOST, 0)})
            for (letters, faults), amount in mass.items():
                for reached, chance in self.staffed(letters, phase):
                    entered[reached, faults] += amount * chance
            entered = self.judged(entered, phase)
            mass = self.judged(self.flown(entered, phase), phase)
            curve += [float(entered[LOST]), float(mass[LOST])]
        return curve, float(sum(amount for state, amount in mass.items() if state is not LOST))


def replaced(letters, places, letter):
    return "".join(letter if index in places else each for index, each in enumerate(letters))


def weibull_sums(life, age, most, share=1):
    """Return the chances that 0, 1, ..., `most` Weibull lives have ended by an age, from their power series."""
    shape, terms = mp.mpf(life["shape"]), 90
    one = [0, *(-((-share) ** m) * mp.gamma(m * shape + 1) / mp.factorial(m) for m in range(1, terms))]
    transform, chances = one, [mp.mpf(1)]
    for lives in range(1, most + 1):
        x = (max(mp.mpf(age) - lives * life.get("location", 0), 0) / life["scale"]) ** shape
        chances.append(mp.fsum(transform[m] * x**m / mp.gamma(m * shape + 1) for m in range(1, terms)))
        transform = [mp.fdot(transform[:m], one[m:0:-1]) for m in range(terms)]
    return chances


def renewed(sums, places, spares, start=1, coverage=1):
    """Return the unreliability of cold `places`, by going through the failures of each. `sums` reach spares + 1."""
    reliability, start = 0, typed(start)
    for failures in itertools.product(range(spares + 1), repeat=places):
        total = sum(failures)
        enough = sum(mp.binomial(spares, k) * start**k * (1 - start) ** (spares - k) for k in range(total, spares + 1))
        reliability += mp.fprod(sums[each] - sums[each + 1] for each in failures) * enough * typed(coverage) ** total
    return 1 - reliability
