"""Keep a process ready that has imported the engine, so that a new run starts in a moment."""

from lamprey.child import Child

_IMPORTS = ("lamprey.explore.runner", "scipy.stats")


class Spare:
    def __init__(self) -> None:
        self._child = Child(_IMPORTS)

    def take(self) -> Child:
        taken, self._child = self._child, Child(_IMPORTS)
        return taken

    def close(self) -> None:
        self._child.close()
