"""A job, and the request that tells its stage everything."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from lamprey.config.base import FORMAT_VERSION, Section
from lamprey.plan.fingerprint import fingerprint
from lamprey.plan.layout import OUTPUTS


@dataclass(frozen=True)
class Result:
    path: str
    key: str


class _Request(str):
    """Snakemake records and prints a param's repr. The key, at the start, stands for the rest."""

    def __repr__(self) -> str:
        return repr(self[:73] + "...")


@dataclass(frozen=True)
class Job:
    stage: str
    wildcards: Mapping[str, str]
    settings: Mapping[str, Any]
    """Just what the stage uses, so that nothing else reruns it."""
    inputs: Mapping[str, list[Result]] = field(default_factory=dict)
    user_files: Sequence[str] = ()
    """Inputs that no job makes. A hash of their content belongs in the settings."""

    @cached_property
    def outputs(self) -> list[str]:
        return [pattern.format(**self.wildcards) for pattern in OUTPUTS[self.stage]]

    @property
    def input_paths(self) -> list[str]:
        return sorted({result.path for own in self.inputs.values() for result in own})

    def __getitem__(self, output: int) -> Result:
        return Result(self.outputs[output], self.key)

    @cached_property
    def _body(self) -> str:
        body = {
            "format": FORMAT_VERSION,
            "stage": self.stage,
            "made_with": fingerprint(self.stage),
            "settings": self.settings,
            "inputs": {role: [[r.path, r.key] for r in own] for role, own in self.inputs.items()},
            "outputs": self.outputs,
        }
        return json.dumps(canonical(body), separators=(",", ":"))

    @cached_property
    def key(self) -> str:
        """It covers the keys of the inputs, and so everything that the results depend on."""
        return hashlib.sha256(self._body.encode()).hexdigest()

    @property
    def request(self) -> str:
        return _Request(f'{{"key":"{self.key}",{self._body[1:]}')


def canonical(value: Any, keeps_first: bool = False) -> Any:
    """Plain data with sorted keys. Only the first of a model's arms has a meaningful place."""
    if isinstance(value, Section):
        value = value.model_dump(mode="json", exclude_defaults=True)
    if isinstance(value, dict):
        keys = list(value)
        keys[keeps_first:] = sorted(keys[keeps_first:])
        return {key: canonical(value[key], key == "arms") for key in keys}
    if isinstance(value, list | tuple):
        return [canonical(item) for item in value]
    return value
