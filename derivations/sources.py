"""The five texts that are checked here, each with all of its sections.

Three have no section numbers. They are cited by their headings, shortened, with runs of slides on
one subject taken together.
"""

from symquat import Source
from symquat.declare.declarations import Citation


def _headings(*labels: str) -> tuple[tuple[str, str], ...]:
    return tuple((label, "") for label in labels)


_SHARED_OPENING = (
    ("Summary", ""),
    ("1", "History"),
    ("2", "Axioms"),
    ("2.1", "Addition"),
    ("2.2", "Multiplication"),
    ("2.3", "Conjugates"),
    ("3", "Other properties"),
    ("3.1", "General properties"),
    ("3.1.1", "Division"),
    ("3.1.2", "Distributivity"),
    ("3.1.3", "Unit quaternions"),
    ("3.2", "Vector properties"),
    ("3.2.1", "Products of reals"),
    ("3.2.2", "A real times a vector"),
)
_SHARED_CLOSE = (
    ("3.2.5", "A unit quaternion times a perpendicular vector"),
    ("3.3", "General rotations"),
    ("3.4", "Composition"),
    ("4", "Strapdown navigation"),
    ("4.1", "Frames and coordinates"),
    ("4.2", "Superscripts and subscripts"),
    ("4.2.1", "Position"),
    ("4.2.2", "Velocity"),
    ("4.2.3", "Angular rate"),
    ("4.3", "The rotation vector"),
    ("4.4", "The time derivative"),
    ("4.5", "Interpolation"),
)

VICCI = Source(
    "Vicci",
    "Quaternions and Rotations in 3-Space: The Algebra and its Geometric Interpretation",
    2001,
    (
        *_SHARED_OPENING,
        ("3.2.3", "Products of vectors"),
        ("3.2.4", "Parallel and perpendicular"),
        *_SHARED_CLOSE,
        ("A.1", "Notation"),
        ("A.2", "Properties"),
        ("References", ""),
    ),
)

CHI = Source(
    "Chi",
    "Quaternions and Rotations in 3-Space: How it Works",
    1998,
    (
        *_SHARED_OPENING,
        ("3.2.3", "Parallel and perpendicular"),
        ("3.2.4", "Products of vectors"),
        *_SHARED_CLOSE,
        ("5", "References"),
    ),
)

KOPPEL = Source(
    "Koppel",
    "Untitled note on attitude quaternions",
    sections=_headings(
        "Rules",
        "Conjugate",
        "Product",
        "Second representation",
        "Product matrix",
        "Unit quaternion",
        "Vectors and coordinates",
        "Third representation",
        "To orient",
        "Multiplication table",
        "Example 1",
        "Example 2",
        "Vector derivation",
        "Sandwich product",
        "Time derivative",
        "Instantaneous rotation",
        "References",
    ),
)

QRR = Source(
    "QRR",
    "Quaternion Representation of Rotations (a web article that names no author)",
    sections=_headings(
        "Introduction",
        "Definition",
        "Operations",
        "Rotations",
        "Angular difference",
        "Distribution",
        "Notes",
    ),
)

IBANEZ = Source(
    "Ibáñez",
    "Tutorial on Quaternions, Part I",
    2001,
    _headings(
        "Introduction",
        "Motivation",
        "Scalars",
        "Versors",
        "Right versors",
        "Composing versors",
        "Composing right versors",
        "Definition of quaternion",
        "Characteristics",
        "Representation",
        "Opposite",
        "Reciprocal",
        "Conjugate",
        "Norm",
        "Square",
        "Composing right quaternions",
        "Tensor and versor",
        "Vector arcs",
        "Biplanar versors",
        "Non-commutativity",
        "Orthogonal right versors",
        "Elementary versors",
        "Index",
        "Sum of versors",
        "Common denominator",
        "Sum of right versors",
        "Right versor times a scalar",
        "Right versor in components",
        "Scalar and right parts",
        "Rectangular and polar",
        "Four coefficients",
        "Product",
        "Product matrices",
        "Rotating a vector",
        "References",
    ),
)

_IN_CHI = {"3.2.3": "3.2.4", "3.2.4": "3.2.3", "References": "5"}


def vicci(*labels: str) -> list[Citation]:
    return list(map(VICCI.at, labels))


def vicci_chi(*labels: str) -> list[Citation]:
    """Sections of Vicci's edition, and the same passages in Chi's earlier one."""
    return vicci(*labels) + [CHI.at(_IN_CHI.get(label, label)) for label in labels]


def koppel(*labels: str) -> list[Citation]:
    return list(map(KOPPEL.at, labels))


def qrr(*labels: str) -> list[Citation]:
    return list(map(QRR.at, labels))


def ibanez(*labels: str) -> list[Citation]:
    return list(map(IBANEZ.at, labels))
