"""Read a file as text that is safe for libsbml, which has no limits of its own."""

import re
from collections import Counter
from pathlib import Path
from xml.parsers import expat

import libsbml
from charset_normalizer.utils import any_specified_encoding

from lamprey.config.model.file import MAX_STATES
from lamprey.config.text import decode
from lamprey.errors import InputError, cannot_read

MAX_BYTES = 20_000_000
MAX_NESTING = 1_000
MAX_IN_FORMULA = 20_000  # libsbml nests a long sum, and recurses through it
# More than a model file can hold.
MAX_ELEMENTS = {"species": MAX_STATES, "event": 5_000, "reaction": 10_000, "parameter": 25_000}
_NAMESPACES = {
    (str(known.getLevel()), str(known.getVersion())): known.getURI()
    for known in libsbml.SBMLNamespaces.getSupportedNamespaces()
}
_PACKAGE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+")
_KNOWN_PACKAGES = ("comp", "l3v2extendedmath")
_WHOLE, _REAL = r"\s*[-+]?\d+\s*", r"\s*[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?\s*"
_NUMBERS = {  # by their type in MathML
    "real": _REAL,
    "integer": r"\s*[-+]?\d+(\.0*)?\s*",
    "rational": f"{_WHOLE}<sep/>{_WHOLE}",
    "e-notation": f"{_REAL}<sep/>{_WHOLE}",
}


def read_xml(path: Path) -> str:
    """With a declaration of UTF-8, and each line where it was."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(cannot_read(path, error)) from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES:,} bytes. Split the model.")
    if raw.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise InputError(f"{path}: a compressed file. Unpack it, and give the SBML file inside.")
    text = decode(raw, str(path), _declared_encoding(raw))
    if not text.strip():
        raise InputError(f"{path}: the file is empty. Give an SBML file.")
    declaration = re.match(r"\s*<\?xml\s[^>]*>", text)
    old = declaration[0] if declaration else ""
    text = '<?xml version="1.0" encoding="UTF-8"?>' + "\n" * old.count("\n") + text[len(old) :]
    _Scanner(path).scan(text)
    return text


def _declared_encoding(raw: bytes) -> str | None:
    """None for Unicode, since an editor may change that without changing the declaration."""
    name = any_specified_encoding(raw[: raw.find(b">")])
    return None if name is None or name.startswith("utf") else name


class _Scanner:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._namespace = ""  # of SBML's own elements
        self._open: list[str] = []
        self._in_formula = 0
        self._number: tuple[dict[str, str], list[str]] | None = None  # its attributes and text
        self._counts: Counter[str] = Counter()
        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._parser.StartDoctypeDeclHandler = self._refuse_doctype
        self._parser.StartElementHandler = self._enter
        self._parser.EndElementHandler = self._leave
        self._parser.CharacterDataHandler = self._note_text

    def scan(self, text: str) -> None:
        try:
            self._parser.Parse(text.encode(errors="surrogatepass"), True)
        except expat.ExpatError as error:
            raise self._error(
                f"not valid XML: {expat.ErrorString(error.code)}. "
                "Check that this is an SBML file, and that it is complete."
            ) from None

    def _error(self, message: str) -> InputError:
        return InputError(f"{self._path}, line {self._parser.CurrentLineNumber}: {message}")

    def _refuse_doctype(self, *_: object) -> None:
        raise self._error(
            "SBML has no DOCTYPE, and its entities could read other files or fill the memory. "
            "Remove it, or check that this is an SBML file."
        )

    def _enter(self, qualified: str, attributes: dict[str, str]) -> None:
        namespace, _, tag = qualified.rpartition(" ")
        if not self._open:
            self._check_root(namespace, tag, attributes)
            self._check_packages(attributes)
        if namespace == self._namespace:
            self._check_references(tag, attributes)
            self._count(tag)
        if tag == "cn" and {"annotation", "annotation-xml", "notes"}.isdisjoint(self._open):
            self._number = attributes, []
        elif tag == "sep":
            self._note_text("<sep/>")
        self._open.append(tag)
        if len(self._open) > MAX_NESTING:
            raise self._error(f"nested past the limit of {MAX_NESTING:,} levels. Flatten it.")
        if self._in_formula or tag == "math":
            self._in_formula += 1
        if self._in_formula > MAX_IN_FORMULA:
            raise self._error(
                f"a formula has more than the limit of {MAX_IN_FORMULA:,} parts. "
                "Split it into assignment rules."
            )

    def _note_text(self, text: str) -> None:
        if self._number:
            self._number[1].append(text)

    def _leave(self, _: str) -> None:
        tag = self._open.pop()
        if tag == "math" and "math" not in self._open:
            self._in_formula = 0
        if tag == "cn" and self._number:
            self._check_number(self._number[0], "".join(self._number[1]))
            self._number = None

    def _check_number(self, attributes: dict[str, str], text: str) -> None:
        """libsbml reads as far as it can, so it would take 1,5 for 1."""
        kind = attributes.get("type", "real")
        if attributes.get("base", "10") != "10" or not re.fullmatch(_NUMBERS.get(kind, ""), text):
            raise self._error(
                f"not valid SBML: '{text.strip()[:40]}' is not a decimal number of the type "
                f"'{kind[:20]}'. Write it as in <cn>1.5</cn>."
            )

    def _check_root(self, namespace: str, tag: str, attributes: dict[str, str]) -> None:
        if tag != "sbml":
            raise self._error(
                f"not SBML: it starts with <{tag[:40]}>, not <sbml>. Give an SBML file."
            )
        level, version = (attributes.get(key, "").strip() for key in ("level", "version"))
        if _NAMESPACES.get((level, version)) != namespace:  # libsbml would abort
            raise self._error(
                f"not valid SBML: level '{level[:9]}', version '{version[:9]}' and the namespace "
                f"'{namespace[:100]}' do not fit together. Save it as Level 1, 2 or 3."
            )
        self._namespace = namespace

    def _check_references(self, tag: str, attributes: dict[str, str]) -> None:
        """libsbml's checks pass over one that is empty."""
        for key in ("compartment", "species", "variable", "symbol"):
            if key in attributes and not attributes[key].strip() and tag != "reaction":
                raise self._error(
                    f"not valid SBML: the {key} of <{tag[:40]}> is empty. Give its id."
                )

    def _count(self, tag: str) -> None:
        self._counts[tag] += 1
        if tag in MAX_ELEMENTS and self._counts[tag] > MAX_ELEMENTS[tag]:
            raise self._error(
                f"more than the limit of {MAX_ELEMENTS[tag]:,} <{tag}> elements. Split the model."
            )

    def _check_packages(self, attributes: dict[str, str]) -> None:
        for qualified, value in attributes.items():
            namespace, _, key = qualified.rpartition(" ")
            if key != "required":
                continue
            package = known[1] if (known := _PACKAGE.fullmatch(namespace)) else namespace[:100]
            if package == "fbc":  # it never counts as required
                raise self._error(
                    "flux balance (the package 'fbc') has no course in time, so it cannot be "
                    "imported. Use a tool for flux balance, or a model with kinetic laws."
                )
            if value.strip() in ("true", "1") and package not in _KNOWN_PACKAGES:
                raise self._error(
                    f"the model requires the package '{package}', and of the packages only 'comp' "
                    "can be imported. Save it as core SBML."
                )
