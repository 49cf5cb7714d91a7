"""The LaTeX commands that are read, by the kind of token that each gives."""

from __future__ import annotations

import re

from symquat.syntax.parsing import latex_nodes as tex
from symquat.syntax.parsing.latex_nodes import commands
from symquat.syntax.parsing.tokens import ADVICE, KEYWORDS

_SPELLINGS = {
    "·": r"\cdot \cdotp \bullet",
    "×": r"\times",
    "⊗": r"\otimes ⊗",
    "∘": r"\circ ∘",
    "*": r"\ast",
    "/": r"\div",
    "==": r"\equiv",
    ":=": r"\coloneqq \coloneq \triangleq ≜",
    "!=": r"\ne \neq",
    "<": r"\lt",
    ">": r"\gt",
    "<=": r"\le \leq \leqslant \leqq",
    ">=": r"\ge \geq \geqslant \geqq",
    "->": r"\implies \Rightarrow \Longrightarrow",
    "<->": r"\iff \Leftrightarrow \Longleftrightarrow",
    "and": r"\land \wedge",
    "or": r"\lor \vee",
    "not": r"\neg \lnot",
    "°": r"\degree",
    "'": r"\prime ' ′ ’",
    "(": r"( \{ \lbrace \lparen",
    ")": r") \} \rbrace \rparen",
    "[": r"\lbrack",
    "]": r"\rbrack",
    "|": r"| \vert \mid ∣",
    "‖": r"\| \Vert \parallel ‖ ∥",
    "|(": r"\lvert",
    "|)": r"\rvert",
    "‖(": r"\lVert",
    "‖)": r"\rVert",
    "⟨": r"\langle ⟨",
    "⟩": r"\rangle ⟩",
    "⌊": r"\lfloor ⌊",
    "⌋": r"\rfloor ⌋",
    "∫": r"\int ∫",
    "row": r"\\ \newline \cr $ \[ \] \( \) ` ``` ```math ```latex ```tex",
    "quad": r"\quad \qquad",
    "&": "&",
}
KINDS = {form: kind for kind, forms in _SPELLINGS.items() for form in forms.split()}
KINDS |= dict.fromkeys(tex.SPACES, "space")
OPERATORS = commands(
    "sin cos tan cot sec csc arcsin arccos arctan sinh cosh tanh exp log ln det min max arg Re Im "
    "angle tr Tr trace sgn sign diag sinc Exp Log atan acos asin"
)
SIZES = re.compile(r"\\(?:(left|right)|[bB]igg?([lr]?))")
SUPERSCRIPTS = {
    **dict.fromkeys(("*", "∗", r"\ast", r"\star"), "conj"),
    **dict.fromkeys(("T", "⊤", r"\top", r"\intercal"), "ᵀ"),
    **dict.fromkeys(("×", "∧", r"\wedge", r"\land"), "hat"),
    **dict.fromkeys(("∨", r"\vee", r"\lor"), "vee"),
    r"\circ": "°",
    r"\dagger": "†",
}
WORDS = {"if": "if", "for": "if", "when": "if", "otherwise": "otherwise", "else": "otherwise"}
WORDS |= dict.fromkeys(("where", "with", "given"), "if")
WORDS |= {word: word for word in KEYWORDS}
ALIGNMENTS = "equation align aligned alignat alignedat flalign gather gathered split multline "
ALIGNMENTS += "eqnarray displaymath math subequations"
MATRICES = ("matrix", "pmatrix", "bmatrix", "Bmatrix", "smallmatrix", "array")
REFUSED = {
    **dict.fromkeys(commands("approx simeq sim cong approxeq doteq"), ADVICE["≈"]),
    **dict.fromkeys(commands("pm mp"), ADVICE["±"]),
    **dict.fromkeys(commands("dots ldots cdots"), "write every term, or end with + O(x^3)"),
    **dict.fromkeys(commands("in forall"), "declare types with flags, and conditions with --given"),
    **dict.fromkeys(commands("sum prod"), "write every term"),
    **dict.fromkeys(
        commands("odot oplus ominus boxplus boxminus dagger star"), "authors differ on it"
    ),
    **dict.fromkeys(commands("newcommand def"), "write the macro out, or define a name with :="),
    r"\over": r"write \frac{a}{b}",
    r"\partial": r"write \frac{\partial f}{\partial x}",
    "%": "a comment must have a line of its own",
}
