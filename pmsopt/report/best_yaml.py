"""Write a study as YAML."""

import io

from ruamel.yaml import YAML

from pmsopt.study.fields import Fields


def to_yaml(data: Fields) -> str:
    yaml, text = YAML(typ="safe", pure=False), io.StringIO()
    yaml.default_flow_style, yaml.width = None, 110
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.representer.ignore_aliases = lambda _: True
    yaml.dump(data, text)
    return text.getvalue()
