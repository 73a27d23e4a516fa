"""Marks each figure and name that a template prints from the results, and names it after its expression.

In `{{ "до " ~ cause.length_m|fixed if cause else "нет" }}` the quoted words are the author's, and the length is a
value named `cause.length_m`.
"""

from typing import Any

from jinja2 import nodes
from jinja2.compiler import CodeGenerator, Frame

from heatrel.report import russian
from heatrel.report.compose import markdown


def computed(value: Any, name: str) -> Any:
    """A macro's text has its own values marked already, and a reference or a table is no value."""
    if isinstance(value, markdown.Written):
        return value
    text = russian.num(value) if isinstance(value, float) else str(value)
    return markdown.as_value(name, text) if text.strip() and not markdown.has_marks(text) else text


def _name(node: nodes.Node) -> str:
    if isinstance(node, nodes.Name):
        return node.name
    if isinstance(node, nodes.Getattr):
        return f"{_name(node.node)}.{node.attr}"
    if isinstance(node, nodes.Getitem) and isinstance(node.arg, nodes.Const):
        return f"{_name(node.node)}.{node.arg.value}"
    return next(filter(None, map(_name, node.iter_child_nodes())), "")


def _marked(node: nodes.Expr) -> nodes.Expr:
    if isinstance(node, nodes.CondExpr):
        node.expr1, node.expr2 = _marked(node.expr1), node.expr2 and _marked(node.expr2)
    elif isinstance(node, nodes.Concat):
        node.nodes = list(map(_marked, node.nodes))
    elif (name := _name(node)) and not (isinstance(node, nodes.Getitem) and isinstance(node.node, nodes.Dict)):
        place = {"lineno": node.lineno, "environment": node.environment}
        return nodes.Filter(node, computed.__name__, [nodes.Const(name, **place)], [], None, None, **place)
    return node


class MarkingCompiler(CodeGenerator):
    def visit_Template(self, node: nodes.Template, frame: Frame | None = None) -> None:
        for output in list(node.find_all(nodes.Output)):
            output.nodes = list(map(_marked, output.nodes))
        super().visit_Template(node, frame)
