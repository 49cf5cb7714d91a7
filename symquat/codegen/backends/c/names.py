"""Authors' names as identifiers that mean nothing else in C or C++.

A macro can take any name, and the user's other headers are not known. By custom macros are in
capitals, so such names gain an underscore, as do keywords and the usual exceptions to the custom.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable

from symquat.codegen.backends.c.precision import Precision
from symquat.codegen.signature import Signature
from symquat.terms.primitives import spellings

DETAIL = "detail"  # begins the name of each routine; in the header, the package's name comes first

_KEYWORDS = """
alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t
char32_t class co_await co_return co_yield compl concept const const_cast consteval constexpr
constinit continue contract_assert decltype default delete do double dynamic_cast else enum explicit
export extern false float for friend goto if inline int long mutable namespace new noexcept not
not_eq nullptr offsetof operator or or_eq private protected public register reinterpret_cast
requires restrict return short signed sizeof static static_assert static_cast struct switch template
this thread_local throw true try typedef typeid typename typeof typeof_unqual union unsigned using
virtual void volatile wchar_t while xor xor_eq
"""
_MACROS = """
I L_tmpnam P_tmpdir assert complex errno far i386 imaginary interface linux math_errhandling mips
near noreturn signgam small sparc stderr stdin stdout sun unix
"""
# A namespace may not have the name of a global function, which a variable may hide.
_GLOBALS = """
Eigen abort acosh asinh atanh cbrt ceil clock copysign cosh div drem erf erfc exit exp2 fdim finite
floor fma fmax fmin fmod free frexp gamma hypot index j0 j1 jn ldexp lgamma log10 log2 logb main
modf nan pow rand remainder rint round sinh std tanh tgamma time trunc y0 y1 yn
"""
_RESERVED = frozenset((_KEYWORDS + _MACROS).split())
_CALLED = frozenset(["isnan", *(x + end for x in spellings("c").values() for end in ("", "f"))])
_CAPITALS = re.compile(r"(?=\w{3})[A-Z][\d_]*[A-Z][A-Z\d_]*(?<!_)|B0|PI")
_LIKE_A_MACRO = re.compile(r"[A-Z][\d_]*[A-Z]\w*(?<!_)|[A-Z]\d+")


def in_ascii(name: str) -> str:
    """`Δθ` as `Delta_theta`, and `é` as `e`. Other letters go by their numbers."""
    words = re.findall(r"[\0-\x7f]+|.", unicodedata.normalize("NFKD", name))
    text = ""
    for word in words:
        if word.isascii():
            text += word
        elif not unicodedata.combining(word):
            text += f"\0{_spelt_out(word)}\0"
    return re.sub("[\0_]*\0[\0_]*", "_", text.strip("\0"))


def _spelt_out(letter: str) -> str:
    script, *_, last = unicodedata.name(letter, "unnamed letter").replace("LAMDA", "LAMBDA").split()
    if script != "GREEK":
        return f"u{ord(letter):04x}"
    return last.capitalize() if letter.isupper() else last.lower()


def member(name: str) -> str:
    """For a field, or for a function in a namespace."""
    plain = re.sub("__+", "_", in_ascii(name)).lstrip("_")
    if not plain[:1].isalpha():
        plain = f"value{plain}"
    return plain + "_" * (plain in _RESERVED or bool(_CAPITALS.fullmatch(plain)))


def variable(name: str) -> str:
    """No user types it, so it can be warier of macros. Nor may it hide a called function."""
    plain = member(name)
    if plain.startswith(f"{DETAIL}_"):
        return f"my_{plain}"
    return plain + "_" * (plain in _CALLED or bool(_LIKE_A_MACRO.fullmatch(plain)))


def namespace(package: str) -> str:
    plain = member(package)
    return plain + "_" * (plain in _CALLED or plain in _GLOBALS.split())


def prefix(package: str) -> str:
    """What every name of the C header begins with."""
    return member(package).rstrip("_") + "_"


def function(package: str, signature: Signature, choice: str | None, precision: Precision) -> str:
    return prefix(package) + in_ascii(signature.row_name(choice)) + precision.suffix


def wrapper(signature: Signature, choice: str | None) -> str:
    plain = member(signature.row_name(choice))
    return plain + "_" * (plain in (DETAIL, "isnan"))


class Scope:
    """Gives each name of one function a variable of its own."""

    def __init__(self, taken: Iterable[str] = (), spelt: Callable[[str], str] = variable) -> None:
        self.taken, self.spelt = set(taken), spelt
        self.given: dict[str, str] = {}

    def __getitem__(self, name: str) -> str:
        if name not in self.given:
            self.given[name] = self.fresh(name)
        return self.given[name]

    def fresh(self, wish: str) -> str:
        found, count = self.spelt(wish), 1
        while found in self.taken:
            count += 1
            found = self.spelt(f"{wish}_{count}")
        self.taken.add(found)
        return found

    def parameters(self, signature: Signature) -> tuple[list[str], list[str]]:
        """Those of the inputs, and of the outputs, which may have the name of an input."""
        inputs = [self[slot.name] for slot in signature.inputs]
        wishes = (slot.name + "_out" * (slot.name in self.given) for slot in signature.outputs)
        return inputs, list(map(self.fresh, wishes))
