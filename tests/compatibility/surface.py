"""The names, signatures and flags that users may rely on. Run it to print them as JSON."""

import importlib
import inspect
import json
import re
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import symquat
import symquat.library
from symquat.cli import main


def signature(function):
    """Without annotations, and with `...` for a default that is no literal."""
    plain = []
    for found in inspect.signature(function).parameters.values():
        is_plain = found.default is found.empty or isinstance(
            found.default, None | int | float | str | tuple
        )
        default = found.default if is_plain else ...
        plain.append(found.replace(annotation=found.empty, default=default))
    return str(inspect.Signature(plain))


def described(value):
    is_class = inspect.isclass(value) and not issubclass(value, Exception)
    return signature(value) if inspect.isfunction(value) or is_class else None


def functions():
    found = {"symquat": {name: described(getattr(symquat, name)) for name in symquat.__all__}}
    prover = importlib.import_module("symquat.proof.prover")
    found[prover.__name__] = {"prove": signature(prover.prove)}
    results = importlib.import_module("symquat.proof.results")
    found[results.__name__] = dict.fromkeys(["Counterexample", "Hint", "Result", "Verdict"])
    for backend in ("scalar", "batch", "jit", "rows"):
        module = importlib.import_module(f"symquat_kernels.{backend}")
        plain = {name: getattr(x, "py_func", x) for name, x in vars(module).items()}
        found[module.__name__] = {
            name: signature(x)
            for name, x in plain.items()
            if inspect.isfunction(x) and not name.startswith("_")
        }
    return found


def library():
    """For each module, the names of the claims and kernels that it declares."""
    folder = Path(symquat.library.__path__[0])
    found = {}
    for path in sorted(folder.rglob("*.py")):
        parts = [x for x in path.relative_to(folder).with_suffix("").parts if x != "__init__"]
        module = importlib.import_module(".".join(["symquat.library", *parts]))
        found[module.__name__] = " ".join(
            name
            for name, x in vars(module).items()
            if type(x).__name__ in ("Claim", "Kernel") and x.place.file == module.__file__
        )
    return found


def flags():
    """For each command, its flags, each followed by a word if it takes a value."""
    found = {}
    for command in ("", "build", "verify", "generate", "docs", "prove", "recheck", "init"):
        with redirect_stdout(StringIO()) as printed:
            main([*command.split(), "--help"])
        usage = " ".join(printed.getvalue().partition("\n\n")[0].split())
        options = re.findall(r"\[(-[\w-]+)( [^\]]+)?\]", usage)
        found[command] = [flag + " VALUE" * bool(value) for flag, value in options]
    return found


if __name__ == "__main__":
    print(json.dumps({"functions": functions(), "library": library(), "flags": flags()}, indent=1))
