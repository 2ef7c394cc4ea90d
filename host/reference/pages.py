"""Prints the manual's reference of the Python package, from its docstrings."""

import ast
from collections.abc import Iterator
from pathlib import Path

HOST = Path(__file__).resolve().parents[1]
PACKAGE = HOST / "python/orbitmc"


def describe(function: ast.FunctionDef, owner: str = "") -> str:
    arguments = [
        argument.arg for argument in function.args.args if argument.arg not in ("self", "cls")
    ]
    defaults = ["", *[""] * len(arguments), *(f"={ast.unparse(d)}" for d in function.args.defaults)]
    shown = [
        name + default
        for name, default in zip(arguments, defaults[len(defaults) - len(arguments) :], strict=True)
    ]
    shown += ["**options"] if function.args.kwarg else []
    text = " ".join((ast.get_docstring(function) or "").split()).replace("``", "`")
    return f"- **`{owner}{function.name}({', '.join(shown)})`** {text}"


def members(owner: ast.ClassDef) -> Iterator[str]:
    fields = []
    for node, after in zip(owner.body, [*owner.body[1:], None], strict=True):
        if isinstance(node, ast.AnnAssign) and not ast.unparse(node.target).startswith("_"):
            remark = ast.literal_eval(after.value) if isinstance(after, ast.Expr) else ""
            fields.append(
                f"`{ast.unparse(node.target)}`"
                + (f" ({remark[:1].lower()}{remark[1:-1]})" if remark else "")
            )
    if fields:
        yield f"- Its fields are {', '.join(fields)}."
    for node in owner.body:
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
            yield describe(node, ".")


def python_page() -> Iterator[str]:
    yield "# Python reference\n\n<!-- Made by ./dev generate. -->\n"
    yield "[Python](python.md) introduces the package. A result has the fields of its JSON,"
    yield "with None where one does not apply, and those of the class in parentheses."
    for name in ("_commands", "_models", "_results"):
        yield f"\n## {name[1:].capitalize()}" + "\n" * (name == "_commands")
        for node in ast.parse((PACKAGE / f"{name}.py").read_text()).body:
            if isinstance(node, ast.FunctionDef) and name == "_commands":
                yield describe(node)
            if isinstance(node, ast.ClassDef):
                bases = [f" ({base})" for base in map(ast.unparse, node.bases) if base != "Record"]
                text = (ast.get_docstring(node) or "").replace("``", "`")
                yield f"\n**`{node.name}`**{''.join(bases)} {text}".rstrip()
                yield from members(node)


if __name__ == "__main__":
    print("\n".join(python_page()))
