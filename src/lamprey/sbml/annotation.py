"""What an export keeps in an annotation because SBML has no place for it, and an import reads."""

from typing import NamedTuple
from xml.etree import ElementTree

import libsbml

from lamprey.config.base import as_name
from lamprey.config.model.file import Time
from lamprey.sbml.text import for_libsbml

NAMESPACE = "urn:lamprey:model:1"


class Annotation(NamedTuple):
    time: Time
    species: dict[str, str]  # of each state that is a population
    shortages: list[str]  # the terms by which an empty population gives only what it gets

    def as_xml(self) -> str:
        given = self.time.model_dump(exclude_defaults=True)
        time = {key: for_libsbml(str(value)) for key, value in given.items()}
        root = ElementTree.Element("lamprey:model", {"xmlns:lamprey": NAMESPACE})
        ElementTree.SubElement(root, "lamprey:time", time)
        for state, species in self.species.items():
            ElementTree.SubElement(root, "lamprey:population", state=state, species=species)
        for term in self.shortages:
            ElementTree.SubElement(root, "lamprey:shortage", term=term)
        return ElementTree.tostring(root, encoding="unicode")


def annotation_of(model: libsbml.Model) -> Annotation | None:
    """None also for one that was damaged, since no equation depends on it."""
    for node in _children(model.getAnnotation()):
        if node.getURI() == NAMESPACE:
            try:
                return _read(node)
            except (KeyError, ValueError):
                return None
    return None


def _read(root: libsbml.XMLNode) -> Annotation:
    time, species, shortages = {}, {}, []
    for node in _children(root):
        given = {
            node.getAttrName(place): node.getAttrValue(place)
            for place in range(node.getAttributesLength())
        }
        if node.getName() == "time":
            time = given
        elif node.getName() == "population":
            species[given["state"]] = as_name(given["species"])
        elif node.getName() == "shortage":
            shortages.append(given["term"])
    return Annotation(Time.model_validate(time), species, shortages)


def _children(node: libsbml.XMLNode | None) -> list[libsbml.XMLNode]:
    return [] if node is None else [node.getChild(place) for place in range(node.getNumChildren())]
