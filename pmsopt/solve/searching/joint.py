"""Search all that is open at once: with GENITOR, or for a front with NSGA-II."""

from dataclasses import replace
from functools import partial

from pmsopt._errors import StudyError
from pmsopt.problems.continuous.thinning import thinned
from pmsopt.problems.joint import JointProblem
from pmsopt.problems.redundancy import knapsack, listing
from pmsopt.search.individuals import Individual
from pmsopt.search.pareto import evolve_front
from pmsopt.search.protocol import Genome
from pmsopt.solve import evolution
from pmsopt.solve.findings import Finding, Standing
from pmsopt.solve.method import Method, Search, Tell, narrowed
from pmsopt.solve.searching.costs import microseconds_a_design
from pmsopt.solve.sizing.series import baselines, sizing_of
from pmsopt.solve.sizing.with_order import sequenced

_MICROSECONDS_IF_COSTLY = 2e6
_EVALUATIONS_A_GENE = 300


def _sizes(search: Search, known: Standing) -> bool:
    return search.discrete and search.settings is None


def _seeds(problem: JointProblem, known: Standing) -> list[Genome]:
    starts = [*([known.best] if known.designs else []), *known.baselines.values(), *known.designs]
    return [problem.encode(each) for each in dict.fromkeys(starts)]


def _evolve(search: Search, known: Standing, tell: Tell, local_search: bool, stage: str = "design") -> Finding:
    problem, goal = JointProblem(search.study, search.goal, search.order), search.goal
    seeds = _seeds(problem, known) if local_search else []
    if search.ranking.traded:
        found = _front(search, problem, seeds, tell)
    else:
        parameters = evolution.memetic_parameters(goal)
        if not local_search:
            parameters = evolution.plain_parameters(problem.size, goal, problem.has_permutation)
        found = evolution.run_genitor(
            problem, problem.decode, search.ranking, parameters, seeds, search.control, stage, tell
        )
    if local_search and _unlisted(search):
        return replace(found, reason=f"The options are too many to list, so nothing is proven. {found.reason}")
    return found


def evolve_sparingly(search: Search, known: Standing, tell: Tell) -> Finding:
    """Where a design is costly to score, search from the known ones with no local search, for a few seconds."""
    affordable = _MICROSECONDS_IF_COSTLY / microseconds_a_design(search.study, each_changed=True)
    problem = JointProblem(search.study, search.goal, search.order)
    evaluations = int(min(max(affordable, 120), _EVALUATIONS_A_GENE * (1 + problem.size)))
    population = min(max(evaluations // 30, 12), 100 if search.ranking.traded else 40)
    cycles = evaluations // population if search.ranking.traded else 3
    sizes = {"population": population, "offspring": evaluations // cycles, "cycles": cycles}
    search = narrowed(search, genitor=sizes | search.goal.genitor)
    if search.ranking.traded:
        return _front(search, problem, _seeds(problem, known), tell)
    parameters = evolution.plain_parameters(problem.size, search.goal, problem.has_permutation)
    found = evolution.run_genitor(
        problem, problem.decode, search.ranking, parameters, _seeds(problem, known), search.control, "design", tell
    )
    return replace(found, reason="GENITOR, seeded with the best known designs, found this one. A better one may exist.")


def _unlisted(search: Search) -> bool:
    return search.discrete and not search.ranking.weighs_value and sizing_of(search) is None


def _front(search: Search, problem: JointProblem, seeds: list[Genome], tell: Tell) -> Finding:
    found = Finding(method="nsga2", reason="NSGA-II found this front. Better designs may exist.")

    def watch(archive: list[Individual], evaluations: int) -> None:
        nonlocal found
        if search.study.parameters.decisions:
            archive = [archive[row] for row in thinned([each.score for each in archive])]
        tell(found := replace(found, designs=list(map(problem.decode, archive)), evaluations=evaluations))

    evolve_front(problem, evolution.front_parameters(problem.size, search.goal), seeds, search.control, watch)
    return found


def _search_then_sequence(search: Search, known: Standing, tell: Tell) -> Finding:
    """The baselines of a study that cannot be sized exactly."""
    listed = replace(search, order=tuple(search.precedence.listed.tolist()))
    sized = _evolve(listed, Standing(), tell, local_search=True, stage="sizing")
    named = baselines(search, as_listed=list(sized.designs))

    def both(found: Finding) -> Finding:
        designs, evaluations = [*sized.designs, *found.designs], sized.evaluations + found.evaluations
        return Finding(designs, baselines={**named, **found.baselines}, evaluations=evaluations)

    return both(sequenced(search, named["as_listed"], lambda found: tell(both(found))) if named else Finding())


def _past_the_limits(search: Search, known: Standing) -> bool:
    if not _sizes(search, known) or search.control.expired():
        return False
    return search.goal.method == "exact" or not (known.feasible or (search.order is None and sizing_of(search)))


def _refuse(search: Search, known: Standing, tell: Tell) -> Finding:
    if search.ranking.weighs_value:
        why = (
            "has no rule for them" if search.goal.method == "sort" else "would evaluate every design, and has too many"
        )
        raise StudyError(
            f"optimize.method: with counts or choices and a goal of value, `{search.goal.method}` {why}; use `auto`"
        )
    raise StudyError(
        f"optimize.method: this study is past the limits of `{search.goal.method}` ({listing.MAX_SETTINGS:,} "
        f"settings a subsystem, {knapsack.MAX_PARTIAL_SUMS:,} partial designs); use `auto`"
    )


MEMETIC = Method(_sizes, partial(_evolve, local_search=True))
PLAIN = Method(lambda search, _: search.settings is None or not search.discrete, partial(_evolve, local_search=False))
IF_NOTHING_IS_FEASIBLE = Method(lambda search, known: _sizes(search, known) and not known.feasible, MEMETIC.run)
SEARCH_THEN_SEQUENCE = Method(
    lambda search, known: (
        _sizes(search, known) and search.order is None and not search.ranking.traded and _unlisted(search)
    ),
    _search_then_sequence,
)
REFUSAL = Method(_past_the_limits, _refuse)
