"""LaTeX into tokens, as far as may be those of plain text.

A command that is not listed is refused. An argument comes out between "{" and "}", whether or not
it was written in braces, and a subscript before its superscript.
"""

from __future__ import annotations

import re
import unicodedata
from collections import deque
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, islice
from math import factorial

from symquat.syntax.parsing import latex_nodes as tex
from symquat.syntax.parsing.latex_commands import (
    ALIGNMENTS,
    KINDS,
    MATRICES,
    OPERATORS,
    REFUSED,
    SIZES,
    SUPERSCRIPTS,
    WORDS,
)
from symquat.syntax.parsing.latex_layout import CLOSING, ENDS, OPENING, without_layout
from symquat.syntax.parsing.latex_names import MARKS, Symbol, fitting
from symquat.syntax.parsing.latex_nodes import Node, flat
from symquat.syntax.parsing.limits import DEEPEST_NESTING
from symquat.syntax.parsing.names import decomposed, in_plain_type
from symquat.syntax.parsing.tokens import ParseError, Source, Token, token_at

_LONGEST_WORD = 40


def tokenize(
    source: Source, names: Collection[str], is_function: Callable[[str], bool]
) -> list[Token]:
    """`names` and `is_function` say which runs of letters are words, and not products."""
    nodes = tex.nodes_of(source)
    local = re.findall(r"(?<![\w\\])([^\W\d]\w{1,40})\s*:=", source.text)
    reader = _Reader(source, [*names, *local], is_function)
    reader.sequence(nodes, "")
    end = len(source.text)
    return list(without_layout(source, [*reader.out, Token("end", end, end)]))


class _Reader:
    def __init__(
        self, source: Source, names: Collection[str], is_function: Callable[[str], bool]
    ) -> None:
        self.source, self.names, self.is_function = source, names, is_function
        self.out: list[Token] = []
        self.opened: list[int] = []  # where in `out` the open brackets are
        self.depth = self.integrals = 0

    def error(self, message: str, node: Node | Token) -> ParseError:
        return self.source.error(message, node.start, node.end)

    def argument(self, owner: Node, rest: deque[Node]) -> Node:
        return tex.argument(self.source, owner, rest)

    def emit(self, kind: str, node: Node | Token, text: str = "", value: int = 0) -> None:
        if kind in ("|", "‖"):  # a bar closes where it can
            is_open = bool(self.opened) and self.out[self.opened[-1]].kind == kind + "("
            kind += ")" if is_open and self.last().kind in ENDS else "("
        crossed = kind in (")", "]", "⌋") and self.last().kind == "×"  # as in [v×]
        if crossed:
            while self.out.pop().kind != "×":
                pass
        if kind in OPENING:
            self.opened.append(len(self.out))
        elif kind in CLOSING and self.opened:
            self.opened.pop()
        self.out.append(Token(kind, node.start, node.end, text or node.text, Fraction(value)))
        if crossed:
            self.emit("hat", node)

    def last(self) -> Token:
        shown = (x for x in reversed(self.out) if x.kind not in ("space", "quad", "{}"))
        return next(shown, Token("", 0, 0))

    def sequence(self, nodes: Iterable[Node], font: str, in_grid: bool = False) -> None:
        rest = deque(nodes)
        self.depth += 1
        if self.depth > DEEPEST_NESTING + 1 and rest:
            raise self.error(f"the nesting is past the limit of {DEEPEST_NESTING} levels", rest[0])
        while rest:
            node = rest.popleft()
            if node.text in tex.SWITCHES:
                font = tex.SWITCHES[node.text]
            elif in_grid and node.text in ("&", "\\\\", r"\cr"):
                self.emit("," if node.text == "&" else ";", node)
            elif node.text in ("^", "_"):
                self.scripts(node, rest)
            elif node.inside is not None:
                (self.group if node.text == "{" else self.environment)(node, font)
            elif node.text[0] == "\\" or node.text in KINDS:
                self.command(node, rest, font)
            else:
                self.character(node, rest, font)
        self.depth -= 1

    def enclosed(self, node: Node, font: str, kind: str = "{") -> None:
        self.emit(kind, node._replace(end=node.start + 1))
        self.sequence(node.inside or (), font)
        self.emit("}", node._replace(start=node.end - 1, text="}"))

    def group(self, node: Node, font: str) -> None:
        """Braces round one token, none, words of logic or a pair of brackets are nothing."""
        first = len(self.out)
        self.enclosed(node, font, "group")
        inside = [x for x in self.out[first + 1 : -1] if x.kind != "space"]
        if _is_bracketed(inside):  # SymPy prints q(t) as q{\left(t \right)}
            self.out[first:] = self.out[first + 1 : -1]
        elif font == "word" and any(x.kind in (*WORDS.values(), ",") for x in inside):
            self.out[first:] = inside
        elif len(inside) < 2 and not any(x.kind in (*OPENING, *CLOSING) for x in inside):
            self.out[first:] = [replace(x, start=node.start, end=node.end) for x in inside]
            if not inside:
                self.emit("{}", node)

    def environment(self, node: Node, font: str) -> None:
        rest = deque(node.inside or ())
        head = node._replace(end=node.start + len(node.text) + 8)
        if node.text in ("array", "alignat", "alignedat"):
            columns = self.argument(head, rest)
            if not re.fullmatch(r"[lcr|:0-9]+", flat([columns])):
                raise self.error("expected the columns, as in {ccc}", columns)
        if node.text in ALIGNMENTS.split():
            self.sequence(rest, font)
            return
        if node.text not in (*MATRICES, "vmatrix", "cases", "dcases"):
            raise self.error(f"the environment '{node.text[:40]}' is not known", head)
        if node.text == "vmatrix":
            self.out.append(Symbol("name", head.start, head.end, "det", font="operator"))
            self.emit("(", head)
        self.emit("cases" if "cases" in node.text else "[;", head)
        self.sequence(rest, font, in_grid=True)
        for kind in "])" if node.text == "vmatrix" else "]":
            self.emit(kind, node._replace(start=node.end - len(node.text) - 6))

    def command(self, node: Node, rest: deque[Node], font: str) -> None:
        text = node.text
        if text in KINDS:
            self.integrals += KINDS[text] == "∫"
            self.emit(KINDS[text], node)
        elif text in tex.LETTERS:
            self.symbol(node, tex.LETTERS[text], font)
        elif text in OPERATORS:
            self.symbol(node, "angle_between" if text == r"\angle" else text[1:], "operator")
        elif size := SIZES.fullmatch(text):
            self.delimiter(node, (size[1] or size[2])[:1], rest)
        elif text in tex.FONTS or text == r"\boxed":
            inner = self.argument(node, rest)._replace(start=node.start)
            if flat([inner]) == "atalltimes":
                self.emit("always", inner)
            else:
                self.group(inner, "bold" if font == "bold" else tex.FONTS.get(text, font))
        elif text in tex.ACCENTS:
            self.accent(node, self.argument(node, rest), font)
        elif text in tex.FRACTIONS:
            self.fraction(node, self.argument(node, rest), self.argument(node, rest), font)
        elif text in (r"\underbrace", r"\overbrace"):
            self.group(self.argument(node, rest)._replace(start=node.start), font)
            if rest and rest[0].text == "_^"[text == r"\overbrace"]:
                self.argument(rest.popleft(), rest)
            if rest and rest[0].text in ("^", "_"):
                raise self.error("this script stands on the brace: add brackets", rest[0])
        elif text == r"\sqrt":
            self.root(node, rest, font)
        elif text in (r"\norm", r"\abs"):
            inner = self.argument(node, rest)
            self.emit("‖(" if text == r"\norm" else "|(", node)
            self.enclosed(inner, font)
            self.emit("‖)" if text == r"\norm" else "|)", inner)
        elif text in (r"\label", r"\tag", r"\hspace", r"\color", r"\textcolor"):
            self.argument(node, rest)
            if text == r"\hspace":
                self.emit("quad", node)
        elif text not in tex.UNSEEN:
            advice = f": {REFUSED[text]}" if text in REFUSED else ""
            raise self.error(f"the LaTeX command {text[:40]} is not read{advice}", node)

    def delimiter(self, size: Node, side: str, rest: deque[Node]) -> None:
        if not rest or rest[0].inside is not None:
            raise self.error(f"{size.text} lacks a bracket", size)
        node = rest.popleft()._replace(start=size.start)
        kind = {"<": "⟨", ">": "⟩"}.get(node.text) or KINDS.get(node.text, node.text)
        if kind == ".":
            if side == "l" and _closes_with_bar(rest):
                self.emit("at", node)
        elif kind in ("|", "‖") and side:
            ends_at = side == "r" and self.opened and self.out[self.opened[-1]].kind == "at"
            self.emit("at)" if ends_at else kind + "()"[side == "r"], node)
        elif kind in (*OPENING, *CLOSING, "|", "‖", "/"):
            self.emit(kind, node)
        else:
            raise self.error("this is no bracket that is read", node)

    def accent(self, node: Node, inner: Node, font: str) -> None:
        first, name = len(self.out), tex.ACCENTS[node.text]
        self.emit("accent", node, name)
        self.enclosed(inner, font)
        inside = self.out[first + 2 : -1]
        if len(inside) == 1 and isinstance(only := inside[0], Symbol):
            whole = replace(only, start=node.start, end=inner.end, accents=(*only.accents, name))
            self.out[first:] = [whole]

    def root(self, node: Node, rest: deque[Node], font: str) -> None:
        degree = "2"
        if rest and rest[0].text == "[":
            degree = flat(rest.popleft() for _ in range(min(3, len(rest))))
            if not re.fullmatch(r"\[[2468]\]", degree):
                message = "an odd root may or may not take negative numbers: write x^{1/3}"
                raise self.error(message, node)
        self.emit("√", node, value=int(degree.strip("[]")))
        self.enclosed(self.argument(node, rest), font)

    def fraction(self, node: Node, above: Node, below: Node, font: str) -> None:
        (d, top), (other, bottom) = _differential(above), _differential(below)
        is_quotient = not bottom.inside or self.knows(flat([above])) and self.knows(flat([below]))
        if not d or d != other or is_quotient:
            self.emit("frac", node)
            top, bottom = above, below
        elif d == "d" and self.knows("d") and flat(above.inside[:1] if above.inside else ()) == "d":
            raise self.error(r"this is ambiguous, since d is a variable: write \mathrm{d}", node)
        else:
            rest, order = deque(top.inside or ()), "1"
            if all(flat((x.inside or ())[:2]) == "_left" for x in (top, bottom)):
                d, rest = "left", deque(islice(rest, 2, None))
                bottom = bottom._replace(inside=(bottom.inside or ())[2:])
            if rest and rest[0].text == "^":
                order = flat([self.argument(rest.popleft(), rest)])
            if not re.fullmatch("[1-9][0-9]?", order):
                raise self.error("the order of a derivative is a small whole number", above)
            self.emit("d/d", node, d, int(order))
            top, bottom = bottom, top._replace(inside=tuple(rest))
        self.enclosed(top, font)
        self.enclosed(bottom, font)

    def scripts(self, first: Node, rest: deque[Node]) -> None:
        found = {first.text: self.argument(first, rest)}
        while rest and rest[0].text in ("^", "_"):
            if (mark := rest.popleft()).text in found:
                raise self.error("a second script is ambiguous: add brackets", mark)
            found[mark.text] = self.argument(mark, rest)
        base = self.out[-1] if self.out else Token("", 0, 0)
        above = flat([found["^"]]) if "^" in found else ""
        if base.kind in ("∫", "at)"):
            for place in sorted(found, reverse=True):
                self.emit("limit" + place, first)
                self.enclosed(found[place], "")
            return
        if base.kind not in ENDS and above != r"\circ":
            raise self.error("this script has nothing before it to stand on", first)
        if below := found.get("_"):
            if not (label := flat([below])):
                raise self.error("this subscript is empty", below)
            if isinstance(base, Symbol) and not base.below:
                self.out[-1] = base = replace(base, below=label, end=below.end)
            else:
                self.emit("_", below, label)
        if "^" in found:
            self.superscript(found["^"], above)

    def superscript(self, node: Node, text: str) -> None:
        base = self.out[-1] if self.out else None
        if isinstance(base, Symbol) and text.isalpha() and not base.above:
            framed = replace(base, above=text, end=node.end)
            if fitting(framed, self.names) or fitting(replace(framed, accents=()), self.names):
                if fitting(base, self.names) and (text == "T" or self.knows(text)):
                    raise self.error("this is ambiguous: it may be part of a declared name", node)
                self.out[-1] = framed
                return
        if text in SUPERSCRIPTS:
            is_letter = [x.text for x in node.inside or ()] == ["T"]
            self.emit(SUPERSCRIPTS[text], node, "T" * is_letter)
        elif text[:1] == "-" and SUPERSCRIPTS.get(text[1:]) == "ᵀ":
            self.emit("superscript", node, value=-1)
            self.emit("ᵀ", node, "T" * (text == "-T"))
        elif text and not text.replace(r"\prime", ""):
            for _ in range(text.count("\\")):
                self.emit("'", node)
        elif text in ("-", "+"):
            raise self.error("only this sign is raised: write the exponent in braces", node)
        else:
            self.emit("^", node)
            self.enclosed(node, "")

    def character(self, node: Node, rest: deque[Node], font: str) -> None:
        if node.text in MARKS and self.out and isinstance(base := self.out[-1], Symbol):
            self.out[-1] = replace(base, end=node.end, accents=(*base.accents, MARKS[node.text]))
        elif node.text.isalpha() and node.text != "ᵀ":
            self.letters(node, rest, font)
        elif node.text in REFUSED:
            raise self.error(REFUSED[node.text], node)
        elif node.text == "√":
            self.root(node, rest, font)
        else:
            # An argument without braces is one character, so \frac12 is a half.
            reach = rest[-1].end if rest else node.end
            token = token_at(self.source, node.start)
            if token.end > reach:
                token = token_at(Source(self.source.text[:reach], self.source.label), node.start)
            while rest and rest[0].start < token.end:
                rest.popleft()
            if token.kind == "number":
                self.number(token, rest, font)
            elif token.kind in (*OPENING, *CLOSING):
                self.emit(token.kind, token)
            else:
                self.out.append(token)

    def number(self, token: Token, rest: deque[Node], font: str) -> None:
        if self.source.text.startswith("!=", token.end):
            raise self.error(r"this may be a factorial: write \ne, or a space after the !", token)
        if re.fullmatch(r"[0-9]+e[-+][0-9]", token.text) and re.search(r"e\s*\^", self.source.text):
            raise self.error(r"this e may be Euler's number: write e^{1} or 10^{n}", token)
        if rest and rest[0].text == "!" and not self.source.text.startswith("!=", rest[0].start):
            if not token.text.isdigit() or token.value > 100:
                raise self.error("a factorial takes a whole number up to 100", token)
            value = Fraction(factorial(int(token.value)))
            token = replace(token, end=rest.popleft().end, value=value)
        if font not in ("", "word") and token.value == 1:
            raise self.error("this may be the identity or all ones: write I, or 1", token)
        self.out.append(token)

    def knows(self, word: str) -> bool:
        return bool(fitting(Symbol("name", 0, 0, word), self.names))

    def letters(self, node: Node, rest: deque[Node], font: str) -> None:
        """A word if it is upright, a function or a declared name. Otherwise one letter."""
        run = [node]
        for other in islice(rest, _LONGEST_WORD):
            is_part = other.text.isalnum() and other.inside is None or other.text in ("_", r"\_")
            if other.start != run[-1].end or not is_part:
                break
            run.append(other)
        count = self.word_length(run, font)
        word, whole = flat(run[:count]), node._replace(end=run[count - 1].end)
        for _ in range(count - 1):
            rest.popleft()
        if count > 1 and font != "word" and all(map(self.knows, word)):
            message = f"this is ambiguous: write \\mathrm{{{word}}}, or spaces for a product"
            raise self.error(message, whole)
        if count > 1 and word in WORDS and not self.knows(word):
            self.emit(WORDS[word], whole, word)
        elif (
            self.integrals
            and word[0] == "d"
            and (font == "word" or not self.knows("d"))
            and (count == 1 or count == 2 and self.knows(word[1]))
        ):
            self.integrals -= 1
            self.emit("d", node)
            rest.extendleft(run[1:count])
        else:
            is_bold = "BOLD" in unicodedata.name(word[0], "")
            letter, *marks = list(decomposed(word)) if count == 1 else [word]
            letter = in_plain_type(letter) if is_bold else tex.LETTERS.get("\\" + letter, letter)
            self.symbol(whole, letter, "bold" if is_bold else font)
            for mark in marks:
                self.character(whole._replace(text=mark), rest, font)

    def word_length(self, run: list[Node], font: str) -> int:
        texts = [x.text for x in run]
        if font == "word":
            return texts.index("_") if "_" in texts and not self.is_word(flat(run)) else len(run)
        letters = next((k for k, text in enumerate(texts) if not text.isalpha()), len(run))
        for count in range(len(run), 1, -1):
            word = flat(run[:count])
            if "_" in texts[count - 2 : count]:  # q_1 is a subscript
                continue
            if self.is_word(word) if count in (len(run), letters) else self.knows(word):
                return count
        return 1

    def is_word(self, word: str) -> bool:
        if self.knows(word) or word in WORDS:
            return True
        return word == "pi" or not all(map(self.knows, word)) and self.is_function(word)

    def symbol(self, node: Node, text: str, font: str) -> None:
        self.out.append(Symbol("name", node.start, node.end, text, font=font))


def _is_bracketed(tokens: list[Token]) -> bool:
    depths = [*accumulate((x.kind in OPENING) - (x.kind in CLOSING) for x in tokens)]
    return bool(tokens) and tokens[0].kind == "(" and all(depths[:-1]) and not depths[-1]


def _closes_with_bar(rest: Iterable[Node]) -> bool:
    depth, nodes = 1, iter(rest)
    for node in nodes:
        depth += (node.text == r"\left") - (node.text == r"\right")
        if not depth:
            return KINDS.get(next(nodes, node).text) == "|"
    return False


def _differential(group: Node) -> tuple[str, Node]:
    """The d or ∂ that opens a group, and the group without it."""
    first, *others = group.inside or [group._replace(text="")]
    if first.text in ("d", "∂", r"\partial"):
        return "d" if first.text == "d" else "∂", group._replace(inside=tuple(others))
    if "word" in (tex.FONTS.get(first.text), tex.SWITCHES.get(first.text)) and others:
        first, *others = others
    if first.text == "d":
        return "d", group._replace(inside=tuple(others))
    if first.text == "{" and len(flat([first])) <= 2 and (inner := _differential(first))[0]:
        return inner[0], group._replace(inside=(*(inner[1].inside or ()), *others))
    return "", group
