"""A result gets its key only from the code and the inputs that the key stands for."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lamprey.errors import InputError
from lamprey.plan.fingerprint import Fingerprints
from lamprey.plan.installation import is_installation_untouched
from lamprey.plan.layout import RUN_AGAIN, read_stamp
from lamprey.plan.order import Order


@contextmanager
def as_planned(order: Order, root: str, is_code_checked: bool = False) -> Iterator[None]:
    """Check at the end too, since a job reads inputs and imports modules as it goes."""
    if not is_code_checked:
        _check_code(order, root)
    _check_inputs(order, root)
    try:
        yield
    finally:
        try:
            _check_code(order, root)
            _check_inputs(order, root)
        except InputError:
            for output in order.outputs:
                Path(root + output).unlink(missing_ok=True)
            raise


def _check_code(order: Order, root: str) -> None:
    if changed := _changed_code(order.stage, order.made_with):
        raise InputError(
            f"{root}{order.outputs[0]}: {changed} changed after the run began. {RUN_AGAIN}"
        )


def _check_inputs(order: Order, root: str) -> None:
    for name, key in order.inputs.items():
        path = Path(root + name)
        # A figure's small copy has no stamp. The picture written with it vouches for it.
        stamped = path.with_suffix(".png") if path.suffix == ".webp" else path
        if read_stamp(stamped) != (order.format, key):
            raise InputError(
                f"{stamped}: its stamp is not the one that was planned. It was damaged, or "
                f"made from another config or other code, after the run began. {RUN_AGAIN}"
            )


def _changed_code(stage: str, planned: dict[str, str]) -> str:
    """In words, what is not as planned; empty if all is."""
    if is_installation_untouched():
        return ""
    try:
        found = Fingerprints().of(stage)
    except (SyntaxError, ImportError, OSError):  # an edit that is half done
        return "lamprey's code"
    if found["code"] != planned["code"]:
        return "lamprey's code"
    names = sorted({name for name, _ in found.items() ^ planned.items()})
    return f"the version of {', '.join(names)}" if names else ""
