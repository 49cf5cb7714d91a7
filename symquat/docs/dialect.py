"""The dialect of Markdown that docstrings are in, as rules for markdown-it-py.

It starts from the parser's "zero" preset, so HTML, entities, links and headings stay text. Code
is as in CommonMark. Lists and emphasis are narrower, since prose about mathematics is full of
stars, underscores, and lines that begin with a minus. `$math$` and `[[name]]` are added.
"""

from __future__ import annotations

import re

from markdown_it import MarkdownIt
from markdown_it.rules_block import StateBlock, list_block
from markdown_it.rules_inline import StateInline, emphasis

_MATH = r"(?<![\\$])\$(?P<math>[^\s$](?:[^$]*[^\s$\\])?)\$(?![0-9$])"
_CODE = r"(?P<ticks>`+)[^`](?:.*?[^`])??(?P=ticks)(?!`)"
_STOP = r"(?<!\bi\.e)(?<!\be\.g)(?P<stop>[.?!])(?=\s+[^a-z0-9\s]|$)"
_SENTENCE_END = re.compile(f"{_CODE}|{_MATH}|{_STOP}")
ITEM = re.compile(r"\s*(?:[-*]|(?P<number>[0-9]+)\.)\s+(?=\S)")
_DEEPEST_LIST = 8  # in the parser's levels; it drops text that is nested much deeper
_SPAN = re.compile(_MATH + r"|\[\[(?P<name>[^\W\d][\w.]*)\]\]|\\(?P<text>[$*`\[])")
_OPERAND_END, _OPERAND_START = re.compile(r"[\w)\]]"), re.compile(r"[\w(]")


def sentence_end(line: str) -> int:
    """Where the first sentence ends. A stop within code or a formula ends nothing."""
    return next((found.end() for found in _SENTENCE_END.finditer(line) if found["stop"]), len(line))


def _span(state: StateInline, silent: bool) -> bool:
    """A formula, a reference or an escaped character. The group's name is the token's type."""
    found = _SPAN.match(state.src, state.pos, state.posMax)
    if found is None or found.lastgroup is None:
        return False
    if not silent:
        state.push(found.lastgroup, "", 0).content = found[found.lastgroup]
    state.pos = found.end()
    return True


def _stars(state: StateInline, silent: bool) -> bool:
    """A star that touches an operand on its outer side multiplies."""
    start = state.pos
    if state.src[start] != "*" or not emphasis.tokenize(state, silent):
        return False
    for star in state.delimiters[start - state.pos :]:
        star.open &= not _OPERAND_END.match(state.src[start - 1 : start])
        star.close &= not _OPERAND_START.match(state.src, state.pos)
    return True


def _line(state: StateBlock, number: int) -> str:
    return state.src[state.bMarks[number] : state.eMarks[number]]


def _list(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    """`silent` asks whether this line ends the paragraph above it."""
    line = _line(state, start)
    mark = ITEM.match(line)
    if mark is None or line[: state.tShift[start]].strip():
        return False
    if state.parentType == "paragraph" and silent and state.level:
        return list_block(state, start, end, silent)
    if mark["number"] not in (None, "1") or state.level > _DEEPEST_LIST:
        return False
    # A wrapped line may begin with a minus, so a list needs a colon or a blank line before it.
    if silent:
        after_colon = _line(state, start - 1).rstrip().endswith(":")
        return after_colon and list_block(state, start, end, True)
    # What is indented after a blank line is code, not more of the last item.
    after_gap = (n for n in range(start + 1, end) if state.isEmpty(n - 1) and not state.isEmpty(n))
    others = (n for n in after_gap if state.sCount[n] >= 4 or not ITEM.match(_line(state, n)))
    return list_block(state, start, next(others, end), False)


INLINE = MarkdownIt("zero").enable(["backticks", "emphasis"])
INLINE.inline.ruler.at("emphasis", _stars)
INLINE.inline.ruler.before("backticks", "span", _span)

BLOCKS = MarkdownIt("zero").enable(["code", "list"]).disable("inline")
BLOCKS.block.ruler.at("list", _list, {"alt": ["paragraph"]})
