"""A result gets its key only from the code and the inputs that the key stands for."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lamprey.errors import InputError
from lamprey.plan.installation import is_installation_untouched
from lamprey.plan.layout import RUN_AGAIN, read_stamp


@contextmanager
def as_planned(request: dict[str, Any], root: str) -> Iterator[None]:
    """Check at the end too, since a job reads inputs and imports modules as it goes."""
    _check(request, root)
    try:
        yield
    finally:
        try:
            _check(request, root)
        except InputError:
            for output in request["outputs"]:
                Path(root + output).unlink(missing_ok=True)
            raise


def _check(request: dict[str, Any], root: str) -> None:
    if changed := _changed_code(request["stage"], request["made_with"]):
        raise InputError(
            f"{root}{request['outputs'][0]}: {changed} changed after the run began. {RUN_AGAIN}"
        )
    for results in request["inputs"].values():
        for name, key in results:
            path = Path(root + name)
            # A figure's small copy has no stamp. The picture written with it vouches for it.
            stamped = path.with_suffix(".png") if path.suffix == ".webp" else path
            if read_stamp(stamped) != (request["format"], key):
                raise InputError(
                    f"{stamped}: its stamp is not the one that was planned. It was damaged, or "
                    f"made from another config or other code, after the run began. {RUN_AGAIN}"
                )


def _changed_code(stage: str, planned: dict[str, str]) -> str:
    """In words, what is not as planned; empty if all is."""
    if is_installation_untouched():
        return ""
    from lamprey.plan.fingerprint import Fingerprints  # it takes as long as a small job

    try:
        found = Fingerprints().of(stage)
    except (SyntaxError, ImportError, OSError):  # an edit that is half done
        return "lamprey's code"
    if found["code"] != planned["code"]:
        return "lamprey's code"
    names = sorted({name for name, _ in found.items() ^ planned.items()})
    return f"the version of {', '.join(names)}" if names else ""
