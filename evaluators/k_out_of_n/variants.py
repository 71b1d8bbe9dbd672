"""Choose the evaluator of a pool with standby or a common cause."""

from pmsopt._arrays import Floats
from pmsopt.evaluators.k_out_of_n.chain import Standby
from pmsopt.evaluators.k_out_of_n.dependent import DependentPool, ShockedPool
from pmsopt.evaluators.k_out_of_n.pool import Pool
from pmsopt.evaluators.k_out_of_n.renewal import RenewedPool
from pmsopt.evaluators.protocol import Evaluator


def dependent_pool(pool: Pool, beta: Floats, standby: Standby | None) -> Evaluator:
    """`pool` has the most units that may be asked about."""
    listed = tuple(range(len(beta)))
    if standby is None or ((standby.dormancy == 1).all() and (standby.start == 1).all()):
        if not beta.any():
            return pool
        return (ShockedPool if ShockedPool.suits(pool) else DependentPool)(pool, beta, None, listed)
    if RenewedPool.suits(pool, standby):
        return RenewedPool(pool, beta, standby, listed, int(pool.counts[0]))
    return DependentPool(pool, beta, standby, listed)
