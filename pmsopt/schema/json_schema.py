"""The JSON Schema of a study file, for completion in editors. It is drawn from the types that read studies."""

from typing import Any

from pydantic import TypeAdapter

from pmsopt.schema.goal import OPTIMIZE
from pmsopt.schema.models import SCHEMAS
from pmsopt.schema.parameters import JSON_SCHEMA
from pmsopt.schema.phases import PHASE
from pmsopt.schema.reader import OUTLINE
from pmsopt.schema.structure import STRUCTURE
from pmsopt.schema.validation import adapter


def json_schema() -> dict[str, Any]:
    models = {name: schema for name, schema in SCHEMAS.items() if name != "custom"}
    parts = {"outline": OUTLINE, "phase": PHASE, "optimize": OPTIMIZE, "structure": STRUCTURE, **models}
    references, shared = TypeAdapter.json_schemas([(key, "validation", adapter(each)) for key, each in parts.items()])

    def definition(key: str) -> dict[str, Any]:
        return dict(shared["$defs"][references[key, "validation"]["$ref"].rsplit("/", 1)[1]])

    def subsystem(model: str) -> dict[str, Any]:
        option = {"anyOf": [references[model, "validation"], {"type": "null"}]}
        choices = {"type": "object", "additionalProperties": {"type": "object", "additionalProperties": option}}
        fields = definition(model)
        fields["properties"] = {"model": {"const": model}, **fields["properties"], "choices": choices}
        return {"if": {"properties": {"model": {"const": model}}}, "then": fields}

    study = definition("outline")
    any_model = {
        "required": ["model"],
        "properties": {"model": {"enum": list(models)}},
        "allOf": list(map(subsystem, models)),
    }
    study["properties"] = study["properties"] | {
        **definition("structure")["properties"],
        "$schema": {"type": "string"},
        "parameters": JSON_SCHEMA,
        "phases": {"anyOf": [{"type": "string"}, {"type": "array", "items": references["phase", "validation"]}]},
        "subsystems": {"type": "object", "additionalProperties": any_model},
        "optimize": references["optimize", "validation"],
    }
    draft = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": draft, **study, "title": "pmsopt study", "required": ["phases", "subsystems"], **shared}
