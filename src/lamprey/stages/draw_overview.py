"""Draw a figure that spans the studies."""

from lamprey.stages.draw import run

__all__ = ["run"]
