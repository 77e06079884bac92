"""Users' titles and descriptions, made safe for YAML and XML."""


def printable(text: str) -> str:
    """On one line, without control characters."""
    return " ".join("".join(sign if sign.isprintable() else " " for sign in text).split())


def for_libsbml(text: str) -> str:
    """libsbml escapes what it writes, except for what already looks like `&lt;` or `&#0;`."""
    return printable(text).replace("&", "&amp;")
