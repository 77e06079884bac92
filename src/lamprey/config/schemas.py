"""JSON schemas for editors: `python -m lamprey.config.schemas workflow/schemas`."""

import json
import os
import sys
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

# The sections that may be written as one bare value, and its type.
_SHORT_FORMS = {
    "Parameter": ["number"],
    "Definition": ["string", "number"],
    "Distribution": ["array", "null"],
    "Sweep": ["array", "null"],
    "Measure": ["string"],
    "Quantity": ["string"],
    "Observed": ["string"],
    "Table": ["string"],
    "Question": ["string"],
    "Scenario": ["null"],
    "Arm": ["null"],
    "AttractorSearch": ["boolean"],
}


class _WithShortForms(GenerateJsonSchema):
    """Describes what users may write, which is more than the checked types."""

    def model_schema(self, schema: Any) -> dict[str, Any]:
        found = super().model_schema(schema)
        if short := _SHORT_FORMS.get(schema["cls"].__name__):
            found["type"] = ["object", *short]
        return found

    def function_before_schema(self, schema: Any) -> dict[str, Any]:
        found = super().function_before_schema(schema)
        if found.get("type") == "array":  # one item stands for a list of one
            return {"anyOf": [found, found["items"]]}
        if found.get("type") == "object" and "properties" not in found:  # or just the names
            return {"anyOf": [found, {"type": ["string", "array"]}]}
        return found


def schemas() -> dict[str, str]:
    """The text of each file. Call it before anything else imports the types."""
    os.environ["LAMPREY_DESCRIBE_KEYS"] = "1"
    from lamprey.config.model.file import Model
    from lamprey.config.study.file import Config, Study

    return {
        f"{section.__name__.lower()}.schema.json": json.dumps(
            section.model_json_schema(schema_generator=_WithShortForms), indent=1
        )
        + "\n"
        for section in (Model, Study, Config)
    }


if __name__ == "__main__":
    for name, text in schemas().items():
        Path(sys.argv[1], name).write_text(text, encoding="utf-8")
