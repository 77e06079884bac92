"""The gallery's examples as a project, so that its page is their only copy."""

import re
from pathlib import Path

PAGE = Path(__file__).with_name("gallery.md")


def write_project(folder):
    """Returns each picture of the page, with the result that it is a copy of."""
    text = PAGE.read_text("utf-8")
    for name, content in re.findall(r"```\w+\n# (\S+)\n(.*?)```", text, re.S):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content, "utf-8")
    studies = sorted(path.stem for path in folder.glob("config/studies/*.yaml"))
    (folder / "config/config.yaml").write_text(f"studies: [{', '.join(studies)}]\n", "utf-8")
    return {
        f"gallery/{study}/{figure}": f"results/{study}/figures/{figure}"
        for study, figure in re.findall(r"\(gallery/(\w+)/([\w-]+\.png)\)", text)
    }
