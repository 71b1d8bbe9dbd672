"""Move a design's continuous decisions to a local optimum with SciPy's SLSQP, and leave all else as it is."""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from pmsopt._arrays import Flags, Floats
from pmsopt.problems.ranking import TOLERANCE, Figures, Ranking
from pmsopt.problems.scoring import Scorer
from pmsopt.search.protocol import Score
from pmsopt.study.design import Design
from pmsopt.study.parameters import Decision

_STEP = 1e-6
_ROUGH, _FINE = 1e-3, 1e-12
_NEAR = 1e-9
_BINDING = 1e-6
_KNEE = 4.0  # Below a quarter of its limit, an amount is smoothed linearly.
_FIRST, _SECOND, _SLACKS = 0, 1, slice(2, None)


class Polish:
    """A point has each decision's position times its `span`, so that a step of 1 is about a factor of e.

    The figures are smoothed likewise. At a point they are the first objective, the one that breaks its ties, and how
    far each constraint is from being broken. `tick` is called often, and may raise to stop the work.
    """

    def __init__(
        self, scorer: Scorer, ranking: Ranking, decisions: Sequence[Decision], start: Design, tick: Callable[[], None]
    ) -> None:
        self._scorer, self._ranking, self._decisions, self._tick = scorer, ranking, decisions, tick
        self._spans = np.array([each.span for each in decisions])
        self._point = self._spans * list(map(Decision.position, decisions, start.parameters))
        figures = scorer.figures([start], ranking)
        self._unit = abs(float(ranking.cost(figures, ranking.aim)[0]) or 1.0) if ranking.aim else 1.0
        self.best, self.score = start, self._score(figures)
        self.evaluations = 1
        self._smooth_at = lru_cache(maxsize=4)(self._evaluated)
        self._slopes_at = lru_cache(maxsize=2)(self._differences)

    def _score(self, figures: Figures) -> Score:
        return tuple(self._ranking.score(figures)[0].tolist())

    def _design(self, point: Sequence[float]) -> Design:
        values = (
            each.value(place / span)
            for each, place, span in zip(self._decisions, point, self._spans.tolist(), strict=True)
        )
        return self.best._replace(parameters=tuple(values))

    def _figures(self, designs: list[Design]) -> Figures:
        self._tick()
        self.evaluations += len(designs)
        return self._scorer.figures(designs, self._ranking)

    def _smoothed(self, figures: Figures) -> Floats:
        """Return (2 + constraints, B)."""
        ranking, risk = self._ranking, np.log(np.maximum(figures.hazard, 1e-300))
        if ranking.aim:
            rows = [np.arcsinh(ranking.cost(figures, ranking.aim) / self._unit), risk]
        else:
            rows = [risk, np.log1p(sum((figures.amounts[name] for name in ranking.names), np.zeros(len(risk))))]
        if ranking.most_hazard < math.inf:
            rows.append(math.log(max(ranking.most_hazard, 1e-300)) - risk - TOLERANCE / 10)
        for name, limit in ranking.limits.items():
            unit = limit / _KNEE or 1.0
            left = np.arcsinh(limit / unit) - np.arcsinh(figures.amounts[name] / unit)
            rows.append(left * math.hypot(1, 1 / _KNEE))  # Near the limit, this is the share of it that is left.
        return np.array(rows)

    def _evaluated(self, point: tuple[float, ...]) -> Floats:
        return self._smoothed(self._figures([self._design(point)]))[:, 0]

    def _differences(self, point: tuple[float, ...]) -> Floats:
        here, steps, designs = self._design(point), [], []
        for place, (decision, value) in enumerate(zip(self._decisions, here.parameters, strict=True)):
            step = max(_STEP, math.sqrt(decision.resolution(value)))
            steps.append(step if point[place] + step <= decision.span else -step)
            moved = decision.value((point[place] + steps[-1]) / decision.span)
            designs.append(here._replace(parameters=(*here.parameters[:place], moved, *here.parameters[place + 1 :])))
        return np.asarray((self._smoothed(self._figures(designs)) - self._smooth(point)[:, None]) / steps)

    def _smooth(self, point: Sequence[float] | Floats) -> Floats:
        return self._smooth_at(tuple(map(float, point)))

    def _slopes(self, point: Floats) -> Floats:
        """Return (2 + constraints, decisions)."""
        return self._slopes_at(tuple(point.tolist()))

    def may_beat(self, other: Design) -> bool:
        """Descend roughly, and return whether that comes near another design."""
        if not self._descend(_FIRST, np.ones(len(self._spans), dtype=bool), _ROUGH):
            return False
        here, there = self._smooth(self._point), self._smoothed(self._figures([other]))[:, 0]
        if (there[_SLACKS] < 0).any():
            return True
        return bool(here[_FIRST] <= there[_FIRST] + 10 * _ROUGH and (here[_SLACKS] >= -10 * _ROUGH).all())

    def finish(self) -> None:
        """Descend in full. `best` is then never worse than the start."""
        if not self._descend(_FIRST, np.ones(len(self._spans), dtype=bool), _FINE):
            return
        self._keep_if_better()
        slopes = self._slopes(self._point)
        if (idle := slopes[_FIRST] == 0).any() and slopes[_SECOND, idle].any():
            self._descend(_SECOND, idle, _FINE)
            self._keep_if_better()

    def reduced_costs(self, designs: list[Design]) -> tuple[Floats, Floats]:
        """Return how much worse other designs are, with each constraint that binds here charged at its price.

        Also return the shares that they leave of the limits on which no decision bears here, (limits, B).
        """
        from scipy.optimize import nnls

        here, slopes = self._smooth(self._point), self._slopes(self._point)
        binding, free = here[_SLACKS] < _BINDING, (self._point > 0) & (self._point < self._spans)
        prices = np.zeros(len(binding))
        if binding.any() and free.any():
            prices[binding] = nnls(slopes[_SLACKS][binding][:, free].T, slopes[_FIRST, free])[0]
        figures, limits = self._figures(designs), self._ranking.limits
        changes = self._smoothed(figures) - here[:, None]
        rows = zip(limits.items(), slopes[len(slopes) - len(limits) :], strict=True)
        left = [(most - figures.amounts[name]) / (most or 1.0) for (name, most), own in rows if not own.any()]
        return changes[_FIRST] - prices @ changes[_SLACKS], np.reshape(left, (len(left), len(designs)))

    def _descend(self, objective: int, free: Flags, tolerance: float) -> bool:
        """Return False if a constraint is broken that no decision bears on."""
        from scipy.optimize import Bounds, minimize

        point = self._point
        if (self._smooth(point)[_SLACKS] < 0)[~self._slopes(point)[_SLACKS].any(axis=1)].any():
            return False

        def whole(some: Floats) -> Floats:
            placed: Floats = point.copy()
            placed[free] = np.clip(np.nan_to_num(some), 0.0, self._spans[free])
            return placed

        slacks = {
            "type": "ineq",
            "fun": lambda some: self._smooth(whole(some))[_SLACKS],
            "jac": lambda some: self._slopes(whole(some))[_SLACKS, free],
        }
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            found = minimize(
                lambda some: self._smooth(whole(some))[objective],
                point[free],
                jac=lambda some: self._slopes(whole(some))[objective, free],
                method="SLSQP",
                bounds=Bounds(0.0, self._spans[free]),
                constraints=[slacks] if len(self._smooth(point)[_SLACKS]) else [],
                options={"ftol": tolerance, "maxiter": 60 + 4 * int(free.sum())},
            )
        self._point = whole(found.x)
        return True

    def _keep_if_better(self) -> None:
        self._point = self._inside(self._point)
        design = self._design(self._point.tolist())
        score = self._score(self._figures([design]))
        if score < self.score:
            self.best, self.score = design, score

    def _inside(self, point: Floats) -> Floats:
        """SLSQP ends a hair off the ends of ranges, and outside the constraints that bind.

        Newton's steps make those hold as written, and not only within the tolerance.
        """
        point = np.where(point < _NEAR, 0.0, np.where(point > self._spans - _NEAR, self._spans, point))
        slopes, moved = self._slopes(point)[_SLACKS], point
        free = (point > 0) & (point < self._spans)
        for attempt in range(14):
            slacks = self._smooth(moved)[_SLACKS]
            if ((slacks >= TOLERANCE) | ((slacks >= 0) & ~slopes[:, free].any(axis=1))).all():
                return moved
            usable = slopes * (free | (attempt >= 8))
            wanted = TOLERANCE + 2e-15 * 4.0**attempt
            tight = slacks < wanted + _NEAR
            step = np.linalg.lstsq(usable[tight], np.maximum(wanted - slacks[tight], 0.0), rcond=None)[0]
            moved = np.clip(moved + step, 0.0, self._spans)
        return point if (self._smooth(point)[_SLACKS] >= 0).all() else moved
