"""`load_model`, and how a model shows itself."""

from pathlib import Path

from lamprey.config.model.file import Model
from lamprey.config.shipped import model_file
from lamprey.errors import InputError
from lamprey.loading import load_model as read_model


class LoadedModel(Model):
    """A model that can show itself. The layer of `Model` is below that of the equations' HTML."""

    @classmethod
    def of(cls, model: Model) -> "LoadedModel":
        loaded = cls.model_construct(model.model_fields_set, **vars(model))
        loaded.written_out.update(model.written_out)  # or a large model would be written out twice
        return loaded

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model):
            return NotImplemented
        return all(getattr(self, key) == getattr(other, key) for key in Model.model_fields)

    def __repr__(self) -> str:
        from lamprey.api.display import model_text

        return model_text(self)

    __str__ = __repr__

    def _repr_html_(self) -> str:
        from lamprey.api.display import model_html

        return model_html(self)


def load_model(path: str | Path) -> Model:
    """Read and check a model, given the path of its file or its name.

    A file that exists wins. Otherwise a name is looked up in `config/models/` of the current
    folder, and then among the models that come with lamprey. Bad input raises `InputError`.
    In a notebook, the model shows its equations, values, arms and variants.
    """
    return LoadedModel.of(read_model(model_file(path)))


def require_model(function: str, model: object) -> None:
    if not isinstance(model, Model):
        raise InputError(
            f"{function}, model: expected a model. Read its file with load_model first."
        )
