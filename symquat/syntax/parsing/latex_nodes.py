"""LaTeX as a tree: characters and commands, inside groups and environments."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from symquat.syntax.latex.subset import GREEK
from symquat.syntax.parsing.limits import DEEPEST_NESTING
from symquat.syntax.parsing.tokens import INVISIBLE, Source


def commands(names: str) -> frozenset[str]:
    return frozenset("\\" + name for name in names.split())


LETTERS = {"\\" + name: letter for name, letter in GREEK.items()} | {r"\varrho": "ϱ", r"\ell": "ℓ"}
FONTS = {
    **dict.fromkeys(commands("mathbf boldsymbol bm pmb bold textbf symbf mathbfit"), "bold"),
    **dict.fromkeys(commands("vec overrightarrow underline"), "bold"),
    **dict.fromkeys(commands("mathrm operatorname mathit mathsf mathtt mathop"), "word"),
    **dict.fromkeys(commands("text textrm textit textsf texttt textnormal mbox rmfamily"), "word"),
    **dict.fromkeys(commands("mathcal mathscr"), "script"),
    r"\mathbb": "blackboard",
    r"\mathfrak": "gothic",
}
SWITCHES = {r"\bf": "bold", r"\rm": "word", r"\it": "word", r"\sf": "word", r"\cal": "script"}
ACCENTS = {
    **{"\\" + name: name for name in ("hat", "tilde", "bar", "dot", "ddot", "dddot", "check")},
    r"\widehat": "hat",
    r"\widetilde": "tilde",
    r"\overline": "bar",
}
FRACTIONS = commands("frac dfrac tfrac cfrac nicefrac sfrac")
# These change the look and nothing else.
UNSEEN = commands(
    ", : > ! thinspace medspace negthinspace displaystyle textstyle scriptstyle limits nolimits "
    "nonumber notag hline qedhere allowbreak"
)
SPACES = commands("; enspace thickspace space") | {"\\ ", "\\\n", "\\\t", "~"}

_LEXEME = re.compile(
    r"(?P<comment>^[ \t]*%.*|(?<![0-9])%[ \t\r]*$)"
    r"|\\(?P<end>begin|end)\s*\{(?P<name>[a-zA-Z]+)\*?\}"
    r"(?:(?:(?<=ed\})|(?<=edat\})|(?<=array\}))\[[tbc]\](?![_^])|(?<=matrix\*\})\[[lrc]\])?"
    r"|(?P<row>\\\\\*?(?:\[\s*-?[0-9.]+\s*(?:pt|em|ex|mm|cm)\s*\])?)"
    r"|(?P<number>\\q?quad\s*\([0-9]+(?:\.[0-9]+)*[a-z]?\)(?=\s*(?:\Z|\$|\\\\|\\\]|\\end)))"
    r"|(?P<starred>\\(?:operatorname|tag|hspace))\*"
    r"|```(?:math|latex|tex)?|\\[a-zA-Z]+|\\[\s\S]|[\s\S]",
    re.MULTILINE,
)


class Node(NamedTuple):
    """A group has the text "{", and an environment its name. Only those have `inside`."""

    text: str
    start: int
    end: int
    inside: tuple[Node, ...] | None = None


def nodes_of(source: Source) -> list[Node]:
    source.check_length()
    stack: list[tuple[Node, list[Node]]] = [(Node("", 0, 0), [])]
    for found in _LEXEME.finditer(source.text):
        text = "\\\\" if found["row"] else found["starred"] or found[0]
        if found["comment"] or found["number"] or text.isspace() or text in INVISIBLE:
            continue
        if text == "{" or found["end"] == "begin":
            if len(stack) > DEEPEST_NESTING:
                message = f"the nesting is past the limit of {DEEPEST_NESTING} levels"
                raise source.error(message, *found.span())
            stack.append((Node(found["name"] or text, *found.span()), []))
        elif text == "}" or found["end"]:
            opening, inside = stack.pop()
            if opening.text != (found["name"] or "{"):
                raise source.error("this closes nothing that is open", *found.span())
            if not found[0].endswith("}"):
                raise source.error("an option belongs after \\begin", *found.span())
            stack[-1][1].append(opening._replace(end=found.end(), inside=tuple(inside)))
        else:
            stack[-1][1].append(Node(text, *found.span()))
    if stack[1:]:
        raise source.error("this is never closed", stack[-1][0].start, stack[-1][0].end)
    return stack[0][1]


def argument(source: Source, owner: Node, rest: deque[Node]) -> Node:
    """What TeX gives a command: a group, or else one character or command, as a group."""
    taken: list[Node] = []
    wanted = 1
    while wanted:
        if not rest or rest[0].text in ("^", "_", "&", "\\\\", "$"):
            raise source.error(f"{owner.text} lacks an argument", owner.start, owner.end)
        taken.append(node := rest.popleft())
        takes_one = node.text in FONTS or node.text in ACCENTS or node.text == r"\sqrt"
        wanted += 2 * (node.text in FRACTIONS) + takes_one - 1
    if taken[0].text == "{":
        return taken[0]
    return Node("{", taken[0].start, taken[-1].end, tuple(taken))


def flat(nodes: Iterable[Node]) -> str:
    """The characters of a label, without fonts, braces and spaces."""
    parts = []
    for node in nodes:
        if node.text == "{":
            parts.append(flat(node.inside or ()))
        elif not any(node.text in table for table in (FONTS, SWITCHES, UNSEEN, SPACES)):
            signs = {r"\times": "×", r"\_": "_", r"\ldots": "…", r"\dots": "…", "−": "-"}
            parts.append(LETTERS.get(node.text) or signs.get(node.text, node.text))
    return "".join(parts)
