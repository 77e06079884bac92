"""Where config/ and workflow/ are. A wheel carries copies; in a checkout they are at its top."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
BUNDLED = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent.parent
