"""The config/ and workflow/ that come with the package, and models by name."""

import re
from pathlib import Path

from lamprey.errors import InputError, suggest

_PACKAGE = Path(__file__).parent.parent
# A wheel carries copies; in a checkout they are at its top.
BUNDLED = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent.parent
MODELS = Path("config/models")


def model_file(path_or_name: str | Path) -> Path:
    """A file that exists, or else the project's model of that name, or else the shipped one."""
    path, name = Path(path_or_name), str(path_or_name)
    if not re.fullmatch(r"[\w-]{1,64}", name) or (path.exists() and not path.is_dir()):
        return path
    named = yaml_files(BUNDLED / MODELS) | yaml_files(MODELS)
    if name not in named:
        cause = "Is a directory" if path.is_dir() else "No such file or directory"
        raise InputError(f"{name}: {cause}, and no model has that name. {suggest(name, named)}")
    return named[name]


def yaml_files(folder: Path) -> dict[str, Path]:
    """By their names, without the ending."""
    return {path.stem: path for ending in ("yml", "yaml") for path in folder.glob(f"*.{ending}")}
