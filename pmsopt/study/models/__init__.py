"""One module a model: how its fields become an evaluator."""

from pmsopt.study.models import consecutive, custom, fault_tree, k_out_of_n, load_sharing
from pmsopt.study.models.common import Planner

PLANNERS: dict[str, Planner] = {
    "k_out_of_n": k_out_of_n.plan,
    "load_sharing": load_sharing.plan,
    "consecutive": consecutive.plan,
    "fault_tree": fault_tree.plan,
    "custom": custom.plan,
}
