"""A C file's top level, cut into declarations that pycparser reads one at a time.

So a function full of intrinsics or assembly does no harm until something calls it.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pycparser import c_ast
from pycparser.c_lexer import CLexer
from pycparser.c_parser import CParser, ParseError

from symquat.errors import Place
from symquat.syntax.source.c.preprocess import Token, tokens_of
from symquat.syntax.source.files import Unreadable

Node = Any

STANDARD_TYPES = {
    **{
        f"int{n}_t": f"signed {x}"
        for n, x in ((8, "char"), (16, "short"), (32, "int"), (64, "long"))
    },
    **{
        f"uint{n}_t": f"unsigned {x}"
        for n, x in ((8, "char"), (16, "short"), (32, "int"), (64, "long"))
    },
    "size_t": "unsigned long",
    "ptrdiff_t": "long",
    "float_t": "float",
    "double_t": "double",
}
_DROPPED = {"__restrict", "__restrict__", "__extension__", "__cdecl", "__stdcall", "__fastcall"}
_DROPPED |= {"__inline", "__inline__", "__forceinline", "__BEGIN_DECLS", "__END_DECLS"}
_ANNOTATIONS = {"__attribute__", "__attribute", "__declspec", "_Alignas", "alignas", "_Pragma"}
# These change what a type or a function means. Left in, they make their declaration unreadable.
_MEANINGFUL = re.compile(r"vector|mode|cleanup|alias$|weak|ifunc|storage_order|_macro")
_ALIGNED = "@aligned"  # a token that is left in place of the annotation, with the bytes after it
_WIDEST = 64
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_NAME = re.compile(r"[A-Za-z_]\w*")


def below(node: Node) -> Iterator[Node]:
    pending = [node]
    while pending:
        yield (node := pending.pop())
        pending += [child for _, child in node.children()]


class _Lexer(CLexer):  # type: ignore[misc]
    """Remembers how far it came, since some of the parser's errors give no line."""

    reached = ("", 0)

    def token(self) -> Any:
        if found := super().token():
            self.reached = (self.filename, found.lineno)
        return found


class Unit:
    """`broken` says, for each name in a declaration that could not be parsed, why.

    `aligned` holds each struct whose declaration asks for an alignment or names a type that does:
    the bytes, and whether it is asked between braces, and so perhaps of a member.
    """

    def __init__(self, path: Path, include: Sequence[Path], define: Mapping[str, object]) -> None:
        tokens, self.missing = tokens_of(path, include, define)
        self.files: list[str] = []
        self.typedefs: dict[str, Node] = {}
        self.tags: dict[str, Node] = {}
        self.variables: dict[str, Node] = {}
        self.enumerators: dict[str, Node] = {}
        self.broken: dict[str, Unreadable] = {}
        self.aligned: dict[Node, tuple[int, bool]] = {}
        self._alignments: dict[str, int] = {}
        self._type_names = set(STANDARD_TYPES)
        self._bodies: dict[str, list[list[Token]]] = defaultdict(list)
        self._functions: dict[str, Node] = {}
        for chunk in _declarations(_without_annotations(tokens)):
            if chunk[-1].text == "}":
                self._bodies[_function_name(chunk)].append(chunk)
            elif chunk[0].text != ";" and not _is_prototype(chunk):
                self._declare(chunk)

    def place(self, node: Node) -> Place | None:
        at = node.coord
        return Place(self.files[int(at.file)], at.line) if at and at.file.isdigit() else None

    def function(self, name: str) -> Node | None:
        if name not in self._functions and name in self._bodies:
            first, *others = self._bodies[name]
            if others:
                raise Unreadable(f"'{name}' is defined twice", others[0][0].place)
            found = next(iter(self._parsed(first)), None)
            if not isinstance(found, c_ast.FuncDef) or found.decl.name != name or found.param_decls:
                raise Unreadable(f"the definition of '{name}' is not understood", first[0].place)
            self._functions[name] = found
        return self._functions.get(name)

    def _declare(self, chunk: list[Token]) -> None:
        try:
            nodes = self._parsed(chunk)
        except Unreadable as error:
            words = [x.text for x in chunk if _NAME.fullmatch(x.text)]
            self.broken = dict.fromkeys(words, error) | self.broken
            if "typedef" in words:  # it is refused where it is used, and not before
                self._type_names.add(words[-1])
                self.typedefs.pop(words[-1], None)
            return
        for node in nodes:
            if isinstance(node, c_ast.Typedef):
                self.typedefs[node.name] = node
                self._type_names.add(node.name)
            elif isinstance(node, c_ast.Decl) and (node.init or node.name not in self.variables):
                self.variables[node.name] = node
            for part in below(node):
                if isinstance(part, c_ast.Struct | c_ast.Union) and part.name and part.decls:
                    self.tags[part.name] = part
                elif isinstance(part, c_ast.EnumeratorList):
                    self.enumerators |= {x.name: part for x in part.enumerators}

    def _parsed(self, chunk: list[Token]) -> list[Node]:
        nodes = self._nodes([x for x in chunk if not x.text.startswith(_ALIGNED)])
        widest, braces, of_member = 0, 0, False
        for word, _ in chunk:
            braces += (word == "{") - (word == "}")
            own = int(word.removeprefix(_ALIGNED)) if word.startswith(_ALIGNED) else 0
            widest = max(widest, own, self._alignments.get(word, 0))
            of_member |= bool(braces and (own or word in self._alignments))
        for part in (x for node in nodes for x in below(node)) if widest else ():
            if isinstance(part, c_ast.Struct | c_ast.Union | c_ast.Typedef):
                self.aligned[part] = widest, of_member
                self._alignments[part.name] = widest
        return nodes

    def _nodes(self, chunk: list[Token]) -> list[Node]:
        types = sorted({x.text for x in chunk} & self._type_names)
        text, place = [f"typedef int {name};" for name in types], None
        for token in chunk:
            if token.place != place:
                place = token.place
                if place.file not in self.files:
                    self.files.append(place.file)
                text.append(f'\n# {place.line} "{self.files.index(place.file)}"\n')
            text.append(token.text)
        parser = CParser(lexer=_Lexer)
        try:
            if any(token.text.startswith("#") for token in chunk):
                raise ParseError("a stray #")
            return list(parser.parse(" ".join(text)).ext[len(types) :])
        except RecursionError:
            raise Unreadable("this is nested too deeply", chunk[0].place) from None
        except Exception as error:  # pycparser meets some malformed text with other errors
            place, detail = chunk[0].place, str(error) if isinstance(error, ParseError) else ""
            at = re.match(r"(\d+):(\d+):\d+: ", detail)
            file, line = (at[1], int(at[2])) if at else parser.clex.reached
            if file.isdigit():
                place = Place(self.files[int(file)], line)
            detail = detail.partition(": ")[2][:80]
            message = "this C cannot be parsed" + f" ({detail})" * bool(detail) + self.advice()
            raise Unreadable(message, place) from None

    def advice(self) -> str:
        return f'; the header "{self.missing[0]}" was not found' if self.missing else ""


def _without_annotations(tokens: Sequence[Token]) -> Iterator[Token]:
    at = 0
    while at < len(tokens):
        token, at = tokens[at], at + 1
        if token.text in _ANNOTATIONS and at < len(tokens) and tokens[at].text == "(":
            end = _closing(tokens, at)
            words = [x.text.strip("_") for x in tokens[at - 1 : end]]
            if any(_MEANINGFUL.search(x) for x in words if x[:1] != '"'):
                yield from (token, token)
            elif asked := re.search(r"lign(?:ed|as)?\b(?:\(+([1-9]\d{0,3})\))?", "".join(words)):
                yield token._replace(text=f"{_ALIGNED}{asked[1] or _WIDEST}")
            at = end + 1
        elif token.text not in _DROPPED:
            yield token


def _closing(tokens: Sequence[Token], start: int) -> int:
    opener, depth = tokens[start].text, 0
    for at in range(start, len(tokens)):
        depth += (tokens[at].text == opener) - (tokens[at].text == _CLOSERS[opener])
        if not depth:
            return at
    raise Unreadable(f"this {opener} is never closed", tokens[start].place)


def _declarations(stream: Iterator[Token]) -> Iterator[list[Token]]:
    """Each ends in a semicolon, or in the brace of a function's body."""
    tokens = list(stream)
    start = at = 0
    has_value = False
    while at < len(tokens):
        word = tokens[at].text
        is_body = word == "{" and (at == start or tokens[at - 1].text == ")") and not has_value
        has_value |= word == "="
        at = (_closing(tokens, at) if word in _CLOSERS else at) + 1
        if is_body or word == ";":
            yield tokens[start:at]
            start, has_value = at, False


def _function_name(chunk: Sequence[Token]) -> str:
    """The name before the last parenthesis that opens outside all others."""
    name, at = "", 0
    while at < len(chunk) and chunk[at].text != "{":
        if chunk[at].text == "(":
            name, at = chunk[at - 1].text, _closing(chunk, at)
        at += 1
    return name


def _is_prototype(chunk: Sequence[Token]) -> bool:
    return chunk[-2].text == ")" and not {"typedef", "=", "{"} & {x.text for x in chunk}
