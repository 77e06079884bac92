"""Find what the files of a project point to in vain: `python tests/references.py FOLDER`."""

import re
import sys
from pathlib import Path

# A link's target, or any word that ends as one of our files does, or that starts in our folders.
REFERENCE = re.compile(
    r"(?<=\]\()[^)#]+|[\w./-]*\w\.(?:md|ya?ml|json|csv|py)\b|\b(?:docs|config|workflow)/[\w./-]*\w"
)
# An address, and a script that a paper's authors keep in their repository.
ELSEWHERE = re.compile(r"https?://\S+|the authors' script \S+\.py")


def missing_references(project):
    """A name may be relative to its file or to the project."""
    missing = []
    for file in sorted(path for path in project.rglob("*") if path.is_file()):
        text = ELSEWHERE.sub("", file.read_text("utf-8"))
        # A schema describes config/.
        folders = (file.parent, project, project / "config")
        for name in REFERENCE.findall(text):
            if not any((folder / name).exists() for folder in folders):
                missing.append(f"{file.relative_to(project).as_posix()}: {name}")
    return missing


if __name__ == "__main__":
    sys.exit("\n".join(missing_references(Path(sys.argv[1]))) or None)
