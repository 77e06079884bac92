"""From our expressions to MathML."""

from collections.abc import Mapping

import libsbml

from lamprey.config.model.expression import Call, Tree, fold, names_of, parse
from lamprey.sbml.algebra import is_test
from lamprey.sbml.functions import ARGUMENTS, OURS, SHARED

_KINDS = SHARED | {"negate": libsbml.AST_MINUS}


def mathml(tree: Tree, functions: Mapping[str, str], as_test: bool = False) -> libsbml.ASTNode:
    """`functions` gives the ids of those that MathML lacks."""

    def visit(part: Tree, nodes: list[libsbml.ASTNode]) -> libsbml.ASTNode:
        if not isinstance(part, Call):
            return _leaf(part)
        operation = part.operation
        arguments = [
            _typed(node, argument, _takes_test(operation, position))
            for position, (node, argument) in enumerate(zip(nodes, part.arguments, strict=True))
        ]
        match operation:
            case "where":
                test, if_true, if_false = arguments
                return _node(libsbml.AST_FUNCTION_PIECEWISE, if_true, test, if_false)
            case "sqrt":
                return _node(libsbml.AST_FUNCTION_ROOT, _leaf(2.0), *arguments)
            case "log10":
                return _node(libsbml.AST_FUNCTION_LOG, _leaf(10.0), *arguments)
            case "lag":
                return _node(libsbml.AST_FUNCTION_DELAY, *arguments, name="delay")
        if operation in functions:
            return _node(libsbml.AST_FUNCTION, *arguments, name=functions[operation])
        return _node(_KINDS[operation], *arguments)

    return _typed(fold(tree, visit), tree, as_test)


def function_mathml(name: str) -> libsbml.ASTNode:
    body = parse(OURS[name])
    arguments = map(_leaf, ARGUMENTS[: len(names_of(body))])
    return _node(libsbml.AST_LAMBDA, *arguments, mathml(body, {}))


def _takes_test(operation: str, position: int) -> bool:
    return operation in ("and", "or", "not") or (operation == "where" and position == 0)


def _typed(node: libsbml.ASTNode, tree: Tree, as_test: bool) -> libsbml.ASTNode:
    """Many tools keep truth and numbers apart, as older SBML does."""
    if is_test(tree) == as_test:
        return node
    if as_test:
        return _node(libsbml.AST_RELATIONAL_NEQ, node, _leaf(0.0))
    return _node(libsbml.AST_FUNCTION_PIECEWISE, _leaf(1.0), node, _leaf(0.0))


def _leaf(leaf: str | float) -> libsbml.ASTNode:
    if leaf == "t":
        return _node(libsbml.AST_NAME_TIME, name="time")
    if leaf == "pi":
        return _node(libsbml.AST_CONSTANT_PI)
    if isinstance(leaf, str):
        return _node(libsbml.AST_NAME, name=leaf)
    node = _node(libsbml.AST_REAL)
    node.setValue(float(leaf))
    return node


def _node(kind: int, *children: libsbml.ASTNode, name: str = "") -> libsbml.ASTNode:
    node = libsbml.ASTNode(kind)
    if name:
        node.setName(name)
    for child in children:
        node.addChild(child)
    return node
