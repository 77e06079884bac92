"""The one error that users are meant to see."""

import errno
import os
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
NO_PERMISSION = (errno.EACCES, errno.EPERM, errno.EROFS)
LESS_AT_ONCE = "Use fewer cores, a smaller chunk_size, fewer replicates or a larger step."
OUT_OF_MEMORY = (
    "there is not enough memory. Close other programs, or ask for less at a time: a larger step, "
    "fewer runs or a smaller table."
)


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the remedy."""


def cannot_read(path: Path, error: OSError) -> str:
    # For a folder, Windows would speak of permissions.
    cause = os.strerror(errno.EISDIR) if os.path.isdir(path) else error.strerror  # noqa: PTH112
    return f"{path}: {cause}. Check the path."


def cannot_write(place: object, error: OSError) -> str:
    """The message for a file that the system refused."""
    if error.errno in NO_ROOM:
        remedy = "Free some space, or work on another disk."
    elif error.errno in NO_PERMISSION:
        remedy = (
            "Mend the permissions, close any program that has the file open, or work in a folder "
            "that you can write to."
        )
    else:
        remedy = "Check the folder and the name."
    return f"{place}: {error.strerror or error}. {remedy}"


def suggest(name: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else the choices."""
    by_lower_case = {choice.lower(): choice for choice in sorted(known)}
    if nearest := get_close_matches(name.lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    choices = list(by_lower_case.values())
    if not choices:
        return "There is none to choose from: add it first."
    return f"Choose from: {', '.join(choices[:30])}{', ...' if len(choices) > 30 else ''}."
