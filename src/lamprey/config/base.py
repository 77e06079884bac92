"""The types that model, study and config files are made of."""

import math
import os
import re
import unicodedata
from collections.abc import Collection
from functools import cache
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic.fields import FieldInfo

from lamprey.errors import suggest

FORMAT_VERSION = 1
Keys = tuple[str | int, ...]


class Section(BaseModel):
    """A part of a user's file. An unknown key is an error, never ignored."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        # Only the schemas need them, and reading them would slow the start of every job.
        use_attribute_docstrings="LAMPREY_DESCRIBE_KEYS" in os.environ,
        defer_build=True,
        serialize_by_alias=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _read_short_forms(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return {} if given is None else cls.from_short_form(given)
        tidy, fields = {}, cls.fields_by_key()
        for written, value in given.items():
            # Letter case matters in users' own names, but not in our keys and choices.
            lower = str(written).lower()
            key = written if lower in given else lower
            if not (field := fields.get(key)):
                tidy[written] = value
            elif isinstance(value, str) and "Literal" in str(field.annotation):
                tidy[key] = as_choice(value)
            elif value is not None:  # a key with nothing after it means its default
                tidy[key] = value
        return tidy

    @classmethod
    @cache
    def fields_by_key(cls) -> dict[str, FieldInfo]:
        """A key that is a word of Python, such as `from`, is the alias of its field."""
        return {field.alias or name: field for name, field in cls.model_fields.items()}

    @classmethod
    def from_short_form(cls, given: Any) -> Any:
        """What a bare value stands for, in a section that has a short form."""
        return given

    def replace(self, **changes: Any) -> Self:
        copy = self.model_copy(update=changes)
        for cached in vars(copy).keys() - type(self).model_fields.keys():
            del vars(copy)[cached]
        return copy


def as_choice(written: str) -> str:
    """One of our words, however it was typed."""
    return unicodedata.normalize("NFKC", written).lower().rstrip(".")


class Misfit(ValueError):
    """A value that does not fit the rest of its file, with the keys that lead to it."""

    def __init__(self, keys: Keys, message: str) -> None:
        super().__init__(message)
        self.keys = keys


def require_known(keys: Keys, name: str, known: Collection[str], kind: str) -> None:
    if name not in known:
        raise Misfit(keys, f"'{name}' is not {kind}. {suggest(name, known)}")


def listed(given: Any) -> Any:
    """Let one item stand for a list of one."""
    return [given] if isinstance(given, str | int | float | dict) else given


def read_number(given: Any) -> Any:
    """A finite number from its text, or a ValueError that says how to write it."""
    if isinstance(given, bool):
        raise ValueError(f"{str(given).lower()} is not a number. Write 1 or 0.")
    if not isinstance(given, str):
        return given
    if ratio := re.fullmatch(r"\s*(\d+)\s*:\s*(\d+)\s*", given):
        first, second = map(int, ratio.groups())
        share = first / (first + second or 1)
        raise ValueError(f"'{given}' is a ratio. Write it as one number, such as {share:.4g}.")
    if re.fullmatch(r"\s*[-+]?[\d.]*\d,[\d,]+\S*\s*", given):
        raise ValueError(
            f"'{given}' has a comma. Write decimals with a point (0.2) "
            "and thousands with no separator (5000)."
        )
    if re.fullmatch(r"\s*\d{4}-\d\d-\d\d.*", given):
        raise ValueError(f"'{given[:40]}' is a date. Write it as a year, such as 2020.25.")
    try:
        number = float(given.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        number = math.nan
        if re.search(r"[*/+=(^]", given):
            raise ValueError(
                f"'{given[:40]}' is not one plain number. Work it out, or put a formula under "
                "'definitions'."
            ) from None
    if not math.isfinite(number):
        raise ValueError(
            f"'{given[:40]}' is not a finite number (the limit is 1.8e308). "
            "Write one like 0.2 or 1e-3."
        )
    return number + 0.0  # -0 and 0 are one value


def as_name(given: str) -> str:
    if element := re.fullmatch(r"(\w+) *\[.*\]", given):
        raise ValueError(
            f"'{given[:80]}' is an element, and only a whole name goes here. Write {element[1]}."
        )
    if not re.fullmatch(r"[^\W\d]\w{0,63}", given):
        raise ValueError(
            f"'{given[:80]}' cannot be a name. Use up to 64 letters, digits and underscores, "
            "and start with a letter, as in low_food."
        )
    return given


def without_spaces(name: str) -> str:
    """`n[1, north]` is the element `n[1,north]`."""
    return "".join(name.split()) if "[" in name else name


def as_element(given: str) -> str:
    whole = re.fullmatch(r"(\w+)\[[^][]+\]", name := without_spaces(given))
    as_name(whole[1] if whole else given)
    return name


def _label(given: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", given):
        raise ValueError(
            f"'{given[:80]}' cannot be a name, since it becomes a file name. Use up to 64 plain "
            "letters, digits, underscores and hyphens, as in low_food."
        )
    return given


def _one_number(given: Any) -> Any:
    if isinstance(given, list):
        raise ValueError("expected one number. Set elements one by one, as in 'eggs[1]: 5'.")
    return read_number(given)


def _ordered(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(
            f"the low end {pair[0]:g} is above the high end {pair[1]:g}. Write [low, high]."
        )
    return pair


Number = Annotated[float, BeforeValidator(read_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(read_number)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(read_number)]
Count = Annotated[int, Field(ge=1), BeforeValidator(read_number)]
Span = Annotated[tuple[Number, Number], AfterValidator(_ordered)]
Texts = Annotated[list[str], BeforeValidator(listed)]
Name = Annotated[str, AfterValidator(as_name)]  # usable in an expression
Element = Annotated[str, AfterValidator(as_element)]  # a name, or one element of it
Label = Annotated[str, AfterValidator(_label)]  # usable in a file name
Names = Annotated[list[Name], BeforeValidator(listed)]
Elements = Annotated[list[Element], BeforeValidator(listed)]
Values = dict[Element, Annotated[float, BeforeValidator(_one_number)]]
Labels = Annotated[list[Label], BeforeValidator(listed)]


def _known_format(version: int) -> int:
    if version > FORMAT_VERSION:
        raise ValueError(
            f"format {version} is newer than this lamprey, which reads up to {FORMAT_VERSION}. "
            "Upgrade lamprey."
        )
    return version


Format = Annotated[Count, AfterValidator(_known_format)]
