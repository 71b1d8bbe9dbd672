"""Notes on a pool's `common_cause` and `arrangement`, where they are valid but cannot do what they seem to."""

from collections.abc import Iterator

from pmsopt.study.subsystem import Subsystem


def pool_slips(pool: Subsystem) -> Iterator[str]:
    for variant in pool.known_variants:
        single_units = len(variant.counts.each) > 1 and all(most <= 1 for _, most in variant.counts.each)
        if single_units and variant.fields.get("common_cause", {}).get("beta"):
            yield (
                f"In '{pool.name}', `common_cause` never fails two units at once, since each of the `units` is a kind "
                "with a shock of its own. List units that share a cause as one kind, with an `n`."
            )
            break
    if any(each.arranges for each in pool.known_variants) and not any("standby" in each for each in pool.layers):
        yield f"In '{pool.name}', `arrangement: free` has no effect, since without `standby` no unit is ever called."
