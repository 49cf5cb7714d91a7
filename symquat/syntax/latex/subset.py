"""The LaTeX that authors may write: a list of harmless commands, and a grammar.

What passes cannot read or write a file, define a macro, or leave a group open.
"""

from __future__ import annotations

import re
import unicodedata
from functools import cache

GREEK = {
    name: chr(code)
    for start, names in (
        (0x3B1, "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi"),
        (0x3C1, "rho varsigma sigma tau upsilon phi chi psi omega"),
        (0x393, "Gamma Delta - - - Theta - - Lambda - - Xi - Pi - - Sigma - Upsilon Phi - Psi"),
        (0x3A9, "Omega"),
        (0x3D1, "vartheta - - - varphi"),
        (0x3F5, "varepsilon"),
    )
    for code, name in enumerate(names.split(), start)
    if name != "-"
}
SIGNS = dict(
    pair.split(":")
    for pair in """times:× cdot:· pm:± mp:∓ le:≤ ge:≥ ne:≠ approx:≈ equiv:≡ sim:∼ simeq:≃ cong:≅
    propto:∝ ll:≪ gg:≫ in:∈ notin:∉ subset:⊂ subseteq:⊆ cup:∪ cap:∩ setminus:∖ emptyset:∅ to:→
    leftarrow:← leftrightarrow:↔ mapsto:↦ Rightarrow:⇒ Leftarrow:⇐ Leftrightarrow:⇔ implies:⟹
    iff:⟺ perp:⊥ parallel:∥ angle:∠ infty:∞ partial:∂ nabla:∇ circ:∘ otimes:⊗ oplus:⊕ ominus:⊖
    odot:⊙ boxplus:⊞ boxminus:⊟ wedge:∧ vee:∨ neg:¬ forall:∀ exists:∃ sum:∑ prod:∏ int:∫ oint:∮
    ldots:… cdots:⋯ vdots:⋮ ddots:⋱ prime:′ top:⊤ dagger:† ast:∗ star:⋆ bullet:∙ div:÷ ell:ℓ
    hbar:ℏ langle:⟨ rangle:⟩ Vert:‖ mid:∣ surd:√ checkmark:✓""".split()  # noqa: SIM905
)
SYMBOL_OF = {**GREEK, **SIGNS}
COMMAND_OF = {symbol: name for name, symbol in SYMBOL_OF.items()}


def _commands(names: str) -> frozenset[str]:
    return frozenset("\\" + name for name in names.split())


FUNCTIONS = _commands(
    "sin cos tan cot sec csc arcsin arccos arctan sinh cosh tanh exp log ln det dim ker arg deg "
    "min max sup inf lim gcd bmod"
)
_DELIMITERS = frozenset("()[]|./") | _commands(
    "{ } | langle rangle lvert rvert lVert rVert vert Vert lfloor rfloor lceil rceil lbrace "
    "rbrace lbrack rbrack"
)
_SPACES = _commands(", ; : ! quad qquad displaystyle textstyle") | {"\\ ", "~"}
_SYMBOLS = (
    _commands(" ".join(SYMBOL_OF))
    | _commands("leq geq neq rightarrow longrightarrow Longrightarrow Longleftrightarrow dots")
    | _commands("land lor lnot colon varrho imath jmath Re Im triangle triangleq frown _ % & #")
    | _commands("triangleright triangleleft diamond bot iint iiint leqslant geqslant nparallel")
    | _DELIMITERS
)
_SIZES = _commands("big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr")
_FONTS = _commands("mathbf mathrm mathit mathsf mathtt mathcal mathbb mathfrak boldsymbol")
_ACCENTS = _commands(
    "bar hat dot ddot tilde vec check breve overline underline widehat widetilde overrightarrow "
    "mathop mathbin mathrel pmod sqrt"
)
_BINARY = _commands("frac tfrac dfrac binom overset underset")
_TEXTS = _commands("text textrm textbf textit texttt")
_ENVIRONMENTS = re.compile(r"\\begin\{([pbvV]?matrix|smallmatrix|cases|aligned)\}")
_TOKEN = re.compile(r"\\(?:begin|end)\{[a-zA-Z]+\}|\\[a-zA-Z]+|\\.|#[1-9]|.", re.DOTALL)
_PLAIN = re.compile(r"[a-zA-Z0-9+\-=<>*,;:!?]|#[1-9]")
_DEEPEST = 30


class _Refused(Exception):
    pass


def tokens(tex: str) -> list[str]:
    return _TOKEN.findall(tex)


@cache
def vetted(tex: str, arguments: int = 0) -> str | None:
    """The formula in a form that is safe in every output, or None if it is outside the subset."""
    found = tokens(" ".join(tex.split()))
    if any(re.fullmatch("#[1-9]", token) and int(token[1]) > arguments for token in found):
        return None
    try:
        return " ".join(_Parser(found).sequence("", 0).split()) or None
    except _Refused:
        return None


class _Parser:
    def __init__(self, found: list[str]) -> None:
        self.pending = found[::-1]

    def take(self) -> str:
        while self.pending and self.pending[-1] == " ":
            self.pending.pop()
        return self.pending.pop() if self.pending else ""

    def sequence(self, end: str, depth: int) -> str:
        if depth > _DEEPEST:
            raise _Refused
        out, scripts, column = "", "", 0
        while True:
            out += " " * (self.pending[-1:] == [" "])
            token = self.take()
            if token == end:
                return out
            if token in ("^", "_", "'"):
                after_prime = out.endswith("'") and token != "_"
                slot = "_" if token == "_" else "^"
                if slot in scripts and not after_prime:
                    raise _Refused
                scripts += slot
                out = out.rstrip(" ") if not out.endswith("\\ ") else out
                out += token + ("" if token == "'" else self.argument(depth))
                continue
            scripts = ""
            if token in ("&", "\\\\") and end.startswith("\\end"):
                column = column + 1 if token == "&" else 0
                if column > (1 if "cases" in end else 9):
                    raise _Refused
                # The braces stop a bracket that follows from being read as an option.
                out += " & " if token == "&" else " \\\\ {}"
            else:
                out += self.item(token, depth)

    def argument(self, depth: int) -> str:
        token = self.take()
        if token in _SPACES or depth > _DEEPEST:
            raise _Refused
        text = self.item(token, depth + 1)
        return text if token == "{" else "{" + text.strip() + "}"

    def delimiter(self) -> str:
        token = self.take()
        if token not in _DELIMITERS:
            raise _Refused
        return self.item(token, 0)

    def text(self) -> str:
        if self.take() != "{" or "}" not in self.pending:
            raise _Refused
        words = "".join(iter(self.pending.pop, "}"))
        if not re.fullmatch(r"(?:[^\W_]|[ .,;:!?()'/=+*-])*", words):
            raise _Refused
        return "{" + words + "}"

    def item(self, token: str, depth: int) -> str:
        # A bar would end a table cell on GitHub, and a < next to a letter would open a tag.
        respelt = {"|": r"\vert ", r"\|": r"\Vert ", "<": " < ", ">": " > ", "−": "-", "\\ ": "~"}
        respelt |= {"°": r"{{}^{\circ}}", r"\lt": " < ", r"\gt": " > "}
        if token in respelt:
            return respelt[token]
        if token in COMMAND_OF:
            return f"\\{COMMAND_OF[token]} "
        if token in _SYMBOLS or token in _SPACES or token in FUNCTIONS or _PLAIN.fullmatch(token):
            return token
        if token == "{":
            return "{" + self.sequence("}", depth + 1) + "}"
        if token == r"\sqrt" and self.pending[-1:] == ["["]:
            self.take()
            return r"\sqrt[{" + self.sequence("]", depth + 1) + "}]" + self.argument(depth)
        if token in _FONTS or token in _ACCENTS:
            return token + self.argument(depth)
        if token == r"\operatorname":  # GitHub refuses this command
            return r"\mathop{\mathrm" + self.argument(depth) + r"}\nolimits "
        if token in _BINARY:
            return token + self.argument(depth) + self.argument(depth)
        if token in _TEXTS:
            return token + self.text()
        if token in _SIZES:
            return token + self.delimiter()
        if token == r"\left":
            opening, inside = self.delimiter(), self.sequence(r"\right", depth + 1)
            return rf"\left{opening} {inside}\right{self.delimiter()}"
        if found := _ENVIRONMENTS.fullmatch(token):
            end = rf"\end{{{found[1]}}}"
            return f"{token}{{}}{self.sequence(end, depth + 1)}{end}"
        raise _Refused


def letters(name: str) -> str:
    """Any text, fit to stand inside `\\mathrm{...}`."""
    out = []
    for char in unicodedata.normalize("NFKC", name):
        if char.isascii() and (char.isalnum() or char in ".,+*/()[]=:;!?"):
            out.append(char)
        elif char in "_%&#{}":
            out.append("\\" + char)
        elif char in COMMAND_OF:
            out.append(f"{{\\{COMMAND_OF[char]}}}")
        elif char.isalnum() or char == "-":
            out.append(rf"\text{{{char}}}")
        else:
            out.append("~" if char.isspace() else rf"\text{{(U+{ord(char):04X})}}")
    return "".join(out)


def as_text(tex: str) -> str:
    """A rough reading in plain characters, for menus, search and bookmarks."""
    tex = re.sub(r"\\[td]?frac\{(\w+)\}\{(\w+)\}", r"\1/\2", tex)
    for command, mark in (("bar", "\u0304"), ("dot", "\u0307"), ("hat", "\u0302")):
        tex = re.sub(rf"\\{command}\{{(\w)\}}", rf"\1{mark}", tex)
    out = []
    for token in tokens(tex):
        if token.endswith("vert"):
            out.append("|")
        elif token.startswith("\\"):
            out.append(token[1:] if token in FUNCTIONS else SYMBOL_OF.get(token[1:], ""))
        elif token not in "{}&":
            out.append(token.replace("~", " "))
    return " ".join("".join(out).split())
