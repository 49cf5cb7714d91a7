"""Terms as plain text, in the syntax that derivation files and `symquat prove` read."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from symquat.terms.dag import walk
from symquat.terms.definitions import is_call
from symquat.terms.term import Term, pose_name
from symquat.terms.types import Kind

LOGIC, COMPARISON, SUM, PRODUCT, SIGN, POWER, ATOM = range(7)
LONGEST = 2000  # shared subterms make text grow exponentially

_INFIX = {
    "add": (" + ", SUM),
    "sub": (" - ", SUM),
    "mul": ("*", PRODUCT),
    "div": ("/", PRODUCT),
    "eq": (" == ", COMPARISON),
    "ne": (" != ", COMPARISON),
    "lt": (" < ", COMPARISON),
    "le": (" <= ", COMPARISON),
    "gt": (" > ", COMPARISON),
    "ge": (" >= ", COMPARISON),
}
_CALLED = {"quat": "Quat", "pose": "Pose", "not": "Not", "implies": "Implies", "iff": "Iff"}


def to_text(term: Term) -> str:
    done: dict[Term, tuple[str, int]] = {}
    for part in walk([term]):
        text, level = _format(part, [done[arg] for arg in part.args])
        done[part] = (text if len(text) <= LONGEST else text[:LONGEST] + "...", level)
    return done[term][0]


def _number(value: Fraction) -> tuple[str, int]:
    if max(value.numerator.bit_length(), value.denominator.bit_length()) > 3 * LONGEST:
        return "(a very long number)", ATOM
    return str(value), PRODUCT if value.denominator > 1 else SIGN if value < 0 else ATOM


def _format(term: Term, operands: Sequence[tuple[str, int]]) -> tuple[str, int]:
    def operand(index: int, level: int) -> str:
        text, own = operands[index]
        return text if own >= level else f"({text})"

    texts = [text for text, _ in operands]
    if term.op in _INFIX:
        symbol, level = _INFIX[term.op]
        return operand(0, level) + symbol + operand(1, level + 1), level
    name = _CALLED.get(term.op, term.op)
    match term.op:
        case "variable":
            return term.data, ATOM
        case "pose" if pose_name(term):
            return term.data, ATOM
        case "number":
            return _number(term.data)
        case "pi":
            return "pi", ATOM
        case "neg":
            return "-" + operand(0, POWER), SIGN
        case "pow":
            return f"{operand(0, ATOM)}**{term.data}", POWER
        case "and" | "or":
            return f" {term.op} ".join(operand(i, COMPARISON) for i in range(len(texts))), LOGIC
        case "entry":
            return operand(0, ATOM) + _subscript(term), ATOM
        case "hint" | "cast":
            before = term.args[0].type.kind
            if before in (term.type.kind, Kind.REAL, Kind.MATRIX):
                return operands[0]
            name = "Vector" if term.type.kind is Kind.VECTOR else "Quat"
        case "vector":
            name = "Vec3" if len(texts) == 3 else "Vector"
        case "matrix":
            return _as_block(term) or f"Matrix({_rows(texts, term.type.shape[1])})", ATOM
        case "routine":
            name = term.data[0]
        case "function":
            name = term.data[0] + ("" if term.data[1] is None else str(term.data[1]))
        case "call":
            name, options = term.data.name, term.data.options
            if is_call(term, "compose"):
                return operand(0, PRODUCT) + "*" + operand(1, PRODUCT + 1), PRODUCT
            if is_call(term, "rotation_of", "translation_of"):
                return f"{operand(0, ATOM)}.{name.removesuffix('_of')}", ATOM
            if name == "block":
                return f"block({_rows(texts, options[0])})", ATOM
            if name == "jacobian":
                lists = (texts[: options[0]], texts[options[0] :])
                both = ", ".join(xs[0] if len(xs) == 1 else f"[{', '.join(xs)}]" for xs in lists)
                return f"jacobian({both}" + (', "left")' if options[1] == "left" else ")"), ATOM
            if name in ("axis_of", "angle_of"):
                return f"to_axis_angle({texts[0]}).{name.removesuffix('_of')}", ATOM
            shown = [
                f'"{option}"' if isinstance(option, str) else str(option) for option in options
            ]
            texts = shown + texts if options and isinstance(options[0], str) else texts + shown
    return f"{name}({', '.join(texts)})", ATOM


def _as_block(matrix: Term) -> str | None:
    """As `m[0:3, 0:3]`, if it is a block of a larger variable."""
    first, (rows, columns) = matrix.args[0], matrix.type.shape
    if first.op != "entry" or (whole := first.args[0]).op != "variable":
        return None
    if len(whole.type.shape) != 2 or whole.type.shape == matrix.type.shape:
        return None
    top, left = divmod(first.data, width := whole.type.shape[1])
    places = (first.data + i * width + j for i in range(rows) for j in range(columns))
    pairs = zip(matrix.args, places, strict=True)
    fits = all(x.op == "entry" and x.args[0] is whole and x.data == place for x, place in pairs)
    if not fits or left + columns > width:
        return None
    return f"{whole.data}[{top}:{top + rows}, {left}:{left + columns}]"


def _rows(texts: Sequence[str], width: int) -> str:
    rows = (", ".join(texts[start : start + width]) for start in range(0, len(texts), width))
    return "[" + ", ".join(f"[{row}]" for row in rows) + "]"


def _subscript(term: Term) -> str:
    whole = term.args[0].type
    if whole.kind is Kind.QUAT or whole.shape == (3,):
        return "." + "wxyz"[int(term.data) - whole.size]
    return str(list(divmod(term.data, whole.shape[1])) if whole.shape[1:] else [term.data])
