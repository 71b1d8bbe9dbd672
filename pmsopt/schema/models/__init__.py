"""One module a model: its fields."""

from typing import Any

from pmsopt.schema.models import consecutive, custom, fault_tree, k_out_of_n, load_sharing

SCHEMAS: dict[str, Any] = {
    "k_out_of_n": k_out_of_n.SCHEMA,
    "load_sharing": load_sharing.SCHEMA,
    "consecutive": consecutive.SCHEMA,
    "fault_tree": fault_tree.SCHEMA,
    "custom": custom.SCHEMA,
}
