"""C text as tokens, by pcpp. Local headers are read; of the standard ones, a few names are known.

No compiler's own macros are defined, so a library's portable branch is the one that is read. A
condition is refused if something that is not here could decide it, or if pcpp is known to evaluate
it otherwise than a compiler.
"""

from __future__ import annotations

import io
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pcpp import Action, OutputDirective, Preprocessor

from symquat.errors import Place
from symquat.syntax.parsing.limits import DEEPEST_NESTING
from symquat.syntax.source.files import Unreadable, exists, text_of

MOST_TOKENS = 2_000_000  # that pass through macro expansion
PI = "__symquat_pi"

_NUMBER = re.compile(r"\.?\d")
_STANDARD = {
    "math.h": (
        *(f"M_PI {PI}", f"M_PI_2 ({PI}/2)", f"M_PI_4 ({PI}/4)", f"M_1_PI (1/{PI})"),
        *(f"M_2_PI (2/{PI})", f"M_2_SQRTPI (2/__builtin_sqrt({PI}))", "M_E __builtin_exp(1)"),
        *("M_SQRT2 __builtin_sqrt(2)", "M_SQRT1_2 (__builtin_sqrt(2)/2)"),
        *("M_LN2 __builtin_log(2)", "M_LN10 __builtin_log(10)"),
        *("M_LOG2E (1/__builtin_log(2))", "M_LOG10E (1/__builtin_log(10))"),
        *(f"{name} __symquat_nan" for name in ("NAN", "INFINITY", "HUGE_VAL")),
    ),
    "float.h": (
        *("FLT_EPSILON 0x1p-23", "DBL_EPSILON 0x1p-52", "FLT_MIN 0x1p-126", "DBL_MIN 0x1p-1022"),
    ),
    "stdbool.h": ("bool _Bool", "true 1", "false 0"),
    "assert.h": ("static_assert _Static_assert",),
    **dict.fromkeys(("stddef.h", "stdlib.h", "string.h", "stdio.h"), ("NULL ((void*)0)",)),
}
_STANDARD["tgmath.h"] = _STANDARD["math.h"]
# These hold no project's settings.
_OF_THE_SYSTEM = re.compile(
    r"(std\w+|limits|inttypes|errno|ctype|fenv|locale|setjmp|signal|time|wchar|strings|memory"
    r"|malloc|alloca|unistd|fcntl|pthread|sys/\w+|\w*intrin|arm_neon|wasm_simd128)\.h"
)
_OF_THE_MACHINE = re.compile(
    r"(FLT|L?DBL)_\w+|(U?INT\w*|U?L?LONG|U?SHRT|[SU]?CHAR|SIZE)_(MAX|MIN|BIT)|_*BYTE_ORDER"
)
_PREDEFINED = {"__STDC__": 1, "__STDC_VERSION__": "201112L", "__BYTE_ORDER__": 1234}
_PREDEFINED |= {"__ORDER_LITTLE_ENDIAN__": 1234, "__ORDER_BIG_ENDIAN__": 4321}


class Token(NamedTuple):
    text: str
    place: Place


class _Preprocessor(Preprocessor):  # type: ignore[misc]
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.rewrite_paths: list[Any] = []
        self.place = Place(str(path))
        self.missing: list[str] = []
        self.guard: str | None = None
        self.work = 0
        self.opened = 0
        self.is_condition, self.doubt = False, ""
        self.open_ifs: Counter[str] = Counter()
        self.outer_branches: Counter[str] = Counter()

    def tokenize(self, text: str) -> list[Any]:
        return _rejoined(super().tokenize(text))

    def group_lines(self, input: str, abssource: str) -> Iterator[list[Any]]:
        text = re.sub("[\v\f\x1c-\x1e\x85\u2028\u2029]", " ", input)  # pcpp would end a line there
        return map(_rejoined, super().group_lines(text, abssource))

    def on_error(self, file: str, line: int, msg: str) -> None:
        if self.doubt and self.doubt in msg:  # pcpp wraps what is raised while it evaluates
            raise Unreadable(self.doubt, self.place)
        raise Unreadable(msg[:1].lower() + msg[1:200], Place(file or self.place.file, line or None))

    def on_comment(self, tok: Any) -> None:
        if tok.value.startswith("//") and tok.value.rstrip().endswith("\\"):
            self.on_error(tok.source, tok.lineno, "this comment swallows the next line")

    def on_directive_handle(self, directive: Any, toks: Any, *rest: Any) -> Any:
        self.place = Place(directive.source, directive.lineno)
        text = "".join(str(tok.value) for tok in toks)
        if directive.value in ("if", "elif") and re.search(r"<<\D*\d{4}", text):
            raise Unreadable("this shift is too large", self.place)
        if directive.value in ("elifdef", "elifndef"):
            raise Unreadable(f"#{directive.value} is not read: write #elif defined", self.place)
        name, *value = text.split() or [""]
        if directive.value == "define" and name == self.guard and value not in ([], ["1"]):
            self.guard = None  # it was a default, and no guard
            self._insist_on_known(name)
        file, opens = directive.source, directive.value in ("if", "ifdef", "ifndef")
        self.open_ifs[file] += opens - (directive.value == "endif")
        if self.open_ifs[file] == 1 and (opens or directive.value in ("elif", "else")):
            self.outer_branches[file] += 1
        return super().on_directive_handle(directive, toks, *rest)

    def evalexpr(self, tokens: list[Any]) -> Any:
        self.is_condition = True
        found = super().evalexpr(tokens)
        self.is_condition = False
        return found

    def include(self, tokens: list[Any], original_line: list[Any]) -> Iterator[Any]:
        """pcpp would skip a header whose guard no longer holds, and put -I last."""
        self.include_once: dict[str, str | None] = {
            file: guard
            for file, guard in self.include_once.items()
            if guard is None or (guard in self.macros and self.outer_branches[file] == 1)
        }
        folders: list[str] = self.temp_path  # type: ignore[has-type]
        self.temp_path = list(dict.fromkeys([*folders[:1], *self.path, *folders]))
        yield from super().include(tokens, original_line)
        self.temp_path = folders

    def on_directive_unknown(self, directive: Any, toks: Any, *_: Any) -> bool:
        words = "".join(str(tok.value) for tok in toks)
        if directive.value not in ("pragma", "warning") or "_macro" in words:
            raise Unreadable(f"#{directive.value} {words[:100]}", self.place)
        return True

    def on_file_open(self, is_system_include: bool, includepath: str) -> io.StringIO:
        if (is_system_include and not self.path) or not exists(Path(includepath)):
            raise FileNotFoundError(includepath)
        self.opened += 1
        if self.include_depth > DEEPEST_NESTING or self.opened > 10 * DEEPEST_NESTING:
            raise Unreadable("the headers include one another without end", self.place)
        return io.StringIO(text_of(Path(includepath)))

    def on_include_not_found(self, malformed: bool, is_system: bool, _: str, name: str) -> None:
        if malformed:
            raise Unreadable("this #include is not understood", self.place)
        for definition in _STANDARD.get(name, ()):
            self.define(definition)
        if name == "assert.h" and "NDEBUG" in self.macros:
            self.define("assert(...) ((void)0)")
        if name not in _STANDARD and not _OF_THE_SYSTEM.fullmatch(name):
            self.missing.append(name)
        raise OutputDirective(Action.IgnoreAndRemove)

    def on_potential_include_guard(self, macro: str | None) -> None:
        self.guard = macro

    def _insist_on_known(self, name: str) -> None:
        if self.missing and name != self.guard and not re.match("_[_A-Z]", name):
            self.doubt = (
                f'{name} may be defined in "{self.missing[0]}", which was not found: '
                "give its folder with include= or -I"
            )
            raise Unreadable(self.doubt, self.place)

    def on_unknown_macro_in_defined_expr(self, tok: Any) -> bool:
        self._insist_on_known(tok.value)
        return False

    def on_unknown_macro_in_expr(self, ident: str) -> int:
        if _OF_THE_MACHINE.fullmatch(ident):
            self.doubt = f"{ident} depends on the machine: give its value with define= or -D"
            raise Unreadable(self.doubt, self.place)
        self._insist_on_known(ident)
        return 0

    def expand_macros(self, tokens: list[Any], expanding_from: Sequence[str] = ()) -> Any:
        if tokens and not expanding_from and tokens[0].source:
            self.place = Place(tokens[0].source, tokens[0].lineno)
        found = super().expand_macros(tokens, list(expanding_from))
        self.work += len(found) + 10
        if self.work > MOST_TOKENS or len(expanding_from) > DEEPEST_NESTING:
            raise Unreadable("the macros from here on expand past the limit", self.place)
        words = {x.value for x in found} if self.is_condition else ()
        if "defined" in words or ("%" in words and "-" in words):
            message = "a macro that holds `defined`, or % beside a minus, is not read in a #if"
            raise Unreadable(message, self.place)
        return found


def tokens_of(
    path: Path, include: Sequence[Path], define: Mapping[str, object]
) -> tuple[list[Token], list[str]]:
    """The tokens, and the headers that were not found."""
    text, source = text_of(path), _Preprocessor(path)
    found: list[Token] = []
    try:
        source.path = list(map(os.fspath, include))
        for name, value in {**_PREDEFINED, **define}.items():
            source.define(f"{name} {int(value) if isinstance(value, bool) else value}")
        source.parse(text, str(path))
        while token := source.token():
            if (word := str(token.value)).strip("\\ \t\n\f\v") or word == "\\":
                found.append(Token(word, Place(token.source or str(path), token.lineno)))
    except Unreadable:
        raise
    except Exception as error:  # pcpp meets malformed directives with errors of every kind
        raise Unreadable("the preprocessor cannot read this", source.place) from error
    return found, source.missing


def _rejoined(tokens: Iterable[Any]) -> list[Any]:
    """pcpp takes `...` and numbers such as 1.0f apart. The f must not be taken for a macro."""
    found: list[Any] = []
    for token in tokens:
        before, word = str(found[-1].value) if found else "", str(token.value)
        goes_on = word[:1].isalnum() or word[:1] in "._" or (word in "+-" and before[-1:] in "eEpP")
        is_dotted = before + word in ("..", "...") or (before == "." and word[:1].isdigit())
        if is_dotted or (_NUMBER.match(before) and goes_on):
            found[-1].value = before + word
        else:
            found.append(token)
    return found
