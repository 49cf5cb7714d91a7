"""C text as a syntax tree, by pycparser, which knows no comments and no preprocessor."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from symquat.codegen.verify.checking import Unreadable

Tree = Any

_PLAIN = re.compile(r"[A-Za-z0-9_ \n()\[\]{},;.:?=!<>&|+\-*/]*")


def kind(tree: Tree) -> str:
    return type(tree).__name__


def shown(tree: Tree) -> str:
    from pycparser.c_generator import CGenerator  # only for projects that ask for C

    return str(CGenerator().visit(tree)).strip()


def unexpected(tree: Tree) -> Unreadable:
    return Unreadable(f"unexpected C: {shown(tree)[:60]}")


def definition(source: str, types: Iterable[str] = ()) -> Tree:
    """The one declaration or function that the text is. `types` are names to be taken for types."""
    from pycparser.c_parser import CParser, ParseError

    if not _PLAIN.fullmatch(source):
        raise Unreadable("the text holds a character that plain C has no use for")
    preamble = [f"typedef int {name};" for name in sorted(set(types))]
    try:
        found = CParser().parse("".join(preamble) + source).ext[len(preamble) :]
    except (ParseError, AssertionError) as error:  # the latter for a brace too many
        raise Unreadable(f"the text cannot be read: {error}") from None
    if len(found) != 1:
        raise Unreadable("the text is not one definition")
    return found[0]


def whole(tree: Tree) -> int:
    if kind(tree) != "Constant" or not re.fullmatch(r"0|[1-9]\d*", tree.value):
        raise Unreadable(f"{shown(tree)[:60]} is not a whole number")
    return int(tree.value)


def declared(tree: Tree) -> str:
    """A declaration without its name and its value, as `const double[3]` or `float*`."""
    match kind(tree):
        case "Decl" if not (tree.storage or tree.funcspec or tree.align or tree.bitsize):
            return declared(tree.type)
        case "Typename":
            return declared(tree.type)
        case "ArrayDecl" if not tree.dim_quals and tree.dim is not None:
            return f"{declared(tree.type)}[{whole(tree.dim)}]"
        case "PtrDecl" if not tree.quals:
            return f"{declared(tree.type)}*"
        case "TypeDecl" if kind(tree.type) == "IdentifierType":
            return " ".join([*tree.quals, *tree.type.names])
    raise unexpected(tree)


def without_comments(text: str) -> str:
    """Refuses whatever could make a compiler see a comment end elsewhere."""
    if re.search(r"\?\?|\\\s*\n|\r", text):
        raise Unreadable("it holds a trigraph, or joins two lines")
    return re.sub(r"/\*.*?\*/", " ", text, flags=re.S)


def lines_of(text: str) -> list[str]:
    return [line.strip() for line in text.split("\n") if line.strip()]
