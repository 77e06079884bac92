"""Read a model file, with the tables that it names."""

from pathlib import Path

from lamprey.config.document import Document
from lamprey.config.model.checks import check_model, check_written_out
from lamprey.config.model.file import Model
from lamprey.config.table import Table
from lamprey.remarks import Tell, to_stderr


def load_model(path: str | Path) -> Model:
    """By its path only, so that a study never falls back on a shipped model."""
    return model_in(Document.read(Path(path)))


def model_in(document: Document, tell: Tell = to_stderr) -> Model:
    model = check_model(document)
    with document.blamed():
        if tables_named_in(model):
            from lamprey.observations.for_model import with_tables  # slow to import

            model = with_tables(model, Path(document.place).parent, tell)
        check_written_out(model)
    return model


def tables_named_in(model: Model) -> list[Table]:
    tables = [forcing.table for forcing in model.forcings.values()]
    tables += [parameter.table for parameter in model.parameters.values()]
    return [table for table in tables if table]
