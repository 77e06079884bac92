"""Where a table of observations is, and which part of it to read."""

from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from lamprey.config.base import Keys, Misfit, Section, Span, Texts


class Table(Section):
    """A table of observations: text, a workbook or Parquet, wide or long."""

    file: str
    """The file that holds the table."""
    sheet: str | None = None
    """The sheet of a workbook. Needed when several hold a table."""
    time: str | None = None
    """The column of times or dates. Detected when absent."""
    columns: Texts = Field(default_factory=list)
    """The series to keep. Empty means all numeric ones."""
    species: str | None = None
    """In a long table, the column of names. Detected when plain."""
    value: str | None = None
    """In a long table, the column of values. Detected when plain."""
    rows: dict[str, Texts] = Field(default_factory=dict)
    """Keep the rows whose column has one of these values."""
    between: Span | None = None
    """Keep the times from the first number to the second, both included."""
    absent: Literal["zero", "missing"] | None = None
    """What a long table's missing row means. By default 0 in a census, but never in a fit."""
    missing: Texts = Field(default_factory=list)
    """Codes that stand for a missing value, such as -999."""
    repeats: Literal["keep", "mean", "sum"] | None = None
    """What to do with several rows for one time. Without it they are an error."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. Needed when numbers such as 1,234 leave it open."""
    dates: Literal["day_first", "month_first", "year_first"] | None = None
    """The order within dates. Needed when dates such as 01/02/2024 leave it open."""
    weeks: Literal["iso", "mmwr", "january_1"] | None = None
    """How the weeks of a year are numbered. Needed when a week 53 shows that it is not iso."""
    encoding: str | None = None
    """The encoding of a text file, such as cp1251. Detected for Unicode and Western text."""

    def find(self, folder: Path, keys: Keys) -> Path:
        """Beside the file that names it, or else from the folder in which lamprey runs."""
        file = Path(self.file).expanduser()
        for path in (folder / file, file):
            if path.is_file():
                return path
        raise Misfit(
            keys,
            f"there is no file '{file.as_posix()}' beside this one or in the project's folder. "
            "Check the path.",
        )

    @classmethod
    def from_short_form(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given
