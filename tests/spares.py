"""Seeded random pools with standby and common cause."""

from benchmarks.studies import exponential
from tests.cases import law, maybe_by_phase


def standby(rng, count, n):
    draws = {
        "dormancy": lambda: rng.choice([0, 1, rng.random(), rng.random()]),
        "start": lambda: rng.choice([0, 1, 0.7, 0.9, 0.9, 1 - 1e-9]),
        "running": lambda: rng.randint(0, n + 1),
    }
    return {key: maybe_by_phase(rng, count, draw) for key, draw in draws.items() if rng.random() < 0.6} or "cold"


def pool(rng, count, scale=200, most=5):
    """Return a pool that the exact chain takes: its units wear only if they are hot."""
    hot = rng.random() < 0.25

    def unit():
        rate = maybe_by_phase(rng, count, lambda: rng.choice([0, 1, 1, 1, 1, 1]) * rng.uniform(0.5, 2) / scale, 0.3)
        fields = {"lifetime": law(rng, scale) if hot else exponential(rate)}
        if rng.random() < 0.3:
            fields["acceleration"] = [rng.choice([0, 1, 1, 1]) * rng.uniform(0.2, 3) for _ in range(count)]
        if rng.random() < (0.8 if hot else 0.4):
            fields["common_cause"] = {"beta": rng.choice([1e-12, 0.05, 0.3, 0.3, 1])}
        return fields

    counts = rng.choice([[rng.randint(1, most)], [rng.randint(0, 2) for _ in range(most // 2)] + [1]])
    n = sum(counts)
    system = {"model": "k_out_of_n", "need": maybe_by_phase(rng, count, lambda: rng.randint(0, n), 0.8)}
    kinds = {f"u{kind}": {"n": each, **unit()} for kind, each in enumerate(counts)}
    system |= {"units": kinds} if len(kinds) > 1 else kinds["u0"]
    if rng.random() < 0.3:
        system["coverage"] = maybe_by_phase(rng, count, lambda: rng.choice([1, 1 - 1e-10, 0.9, 0.6]))
    elif rng.random() < 0.3:
        system["coverage_by_fault"] = [rng.choice([1, 0.999, 0.7]) for _ in range(rng.randint(1, 3))]
    return system if hot else system | {"standby": standby(rng, count, n)}
