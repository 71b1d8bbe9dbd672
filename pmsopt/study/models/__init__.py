"""One schema entry a model: its fields, and how they become an evaluator."""

from pmsopt.study.models import consecutive, custom, fault_tree, k_out_of_n, load_sharing
from pmsopt.study.models.common import Model

MODELS: dict[str, Model] = {
    "k_out_of_n": k_out_of_n.MODEL,
    "load_sharing": load_sharing.MODEL,
    "consecutive": consecutive.MODEL,
    "fault_tree": fault_tree.MODEL,
    "custom": custom.MODEL,
}
