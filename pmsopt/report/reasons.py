"""Why this design: the designs one change away, and what more of each budget would buy."""

from pmsopt.report import summary, wording
from pmsopt.report.grid import Grid
from pmsopt.report.wording import number, probability
from pmsopt.result.result import Result
from pmsopt.result.review import Margin, Outcome, Review

_MOST_ALLOWED, _MOST_RULED_OUT = 8, 6


def alternatives(result: Result, review: Review) -> Grid:
    """The best of those that are allowed, then the most reliable of those that are not."""
    allowed = [each for each in review.alternatives if not each.breaks]
    ruled_out = sorted(
        (each for each in review.alternatives if each.breaks), key=lambda each: each.outcome.unreliability
    )
    shown = [*allowed[:_MOST_ALLOWED], *ruled_out[:_MOST_RULED_OUT]]
    some = f"{len(shown)} of the designs" if len(shown) < len(review.alternatives) else "Designs"
    caption = f"{some} that differ from the chosen one in a single decision. The best that are allowed come first."
    return Grid.of(
        ("Change", (f"{each.place}: {each.change}" for each in shown)),
        (summary.judged_title(result), (probability(each.outcome.unreliability, result.underflow) for each in shown)),
        ("Against the chosen design", (_against(result, each.outcome) for each in shown)),
        ("Ruled out by", (wording.listed(each.breaks) for each in shown)),
        caption=f"{caption} The time ran out before all such designs were tried." if review.cut_short else caption,
    )


def _against(result: Result, outcome: Outcome) -> str:
    parts = [wording.risk_against(outcome.unreliability, summary.judged(result))]
    if outcome.expected_value is not None and result.expected_value is not None:
        parts.append(wording.amount_against(outcome.expected_value, result.expected_value, "value", 3))
    own = {**result.resources, **(result.decisions.parameters or {})}
    other = {**outcome.resources, **outcome.parameters}
    parts += [wording.amount_against(other[name], amount, name, 4) for name, amount in own.items()]
    return ", ".join(filter(None, parts))


def margins(result: Result, review: Review) -> Grid:
    budgets, shown = result.budgets or {}, review.margins
    return Grid.of(
        ("Budget", (each.resource for each in shown)),
        ("Used", (number(result.resources[each.resource]) for each in shown)),
        ("Limit", (number(budgets[each.resource].limit) if budgets else "" for each in shown)),
        ("One more unit of it would buy", (_bought(result, each) for each in shown)),
        caption="Each limit is raised by itself, with the phases in the chosen order.",
    )


def _bought(result: Result, margin: Margin) -> str:
    if margin.gains:
        risk = probability(margin.outcome.unreliability, result.underflow)
        found = f"A design with {_against(result, margin.outcome)} ({summary.judged_title(result).lower()} {risk})."
        return found if margin.proven else f"{found} A better one may exist."
    if not margin.proven:
        return "Nothing that the search found."
    if margin.next_gain_at is None:
        return "Nothing."
    return f"Nothing. The next more reliable design needs a limit of {number(margin.next_gain_at)}."
