"""Prints the manual's reference of the Python package, from its docstrings."""

import ast
from collections.abc import Iterator
from pathlib import Path

HOST = Path(__file__).resolve().parents[1]
PACKAGE = HOST / "python/orbitmc"
MADE = "<!-- Made by ./dev generate, from {}. -->"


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
        yield f"- Fields: {', '.join(fields)}."
    for node in owner.body:
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
            yield describe(node, ".")


def python_page() -> Iterator[str]:
    yield f"# Python reference\n\n{MADE.format('the docstrings of the package')}\n"
    yield "[Python](python.md) introduces the package. [The options](options.md) are its keywords."
    yield "A result has the fields of its [JSON](commands.md), with None where one does not apply."
    yield "\n## Functions\n"
    for name in ("_commands", "_models", "_results"):
        for node in ast.parse((PACKAGE / f"{name}.py").read_text()).body:
            if isinstance(node, ast.FunctionDef) and name == "_commands":
                yield describe(node)
            if isinstance(node, ast.ClassDef):
                bases = ", ".join(map(ast.unparse, node.bases))
                yield f"\n## `{node.name}`{f', a `{bases}`' if bases else ''}\n"
                if text := ast.get_docstring(node):
                    yield text.replace("``", "`") + "\n"
                yield from members(node)


if __name__ == "__main__":
    print("\n".join(python_page()))
