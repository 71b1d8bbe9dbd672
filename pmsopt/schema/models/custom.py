"""The fields of `model: custom`."""

from typing import Annotated, Any

from pmsopt.schema.fields import CountOrRange
from pmsopt.schema.models import common
from pmsopt.schema.validation import Closed


class Custom(common.Priced, total=False):
    evaluator: Any
    n: CountOrRange


SCHEMA = Annotated[Custom, Closed("choices")]
