"""A model of the library, with the objects that its variables stand for."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _core


def _names(labels: Sequence[Hashable]) -> list[str]:
    names = [str(label) for label in labels]
    return names if len(set(names)) == len(names) else [repr(label) for label in labels]


class Model:
    """A model built in code, by `from_clauses` or `from_tables`."""

    def __init__(self, built: _core.Model, labels: Sequence[Hashable] | None = None) -> None:
        self._built = built
        self._labels = None if labels is None else list(labels)
        self._names = dict(zip(labels or [], _names(labels or []), strict=True))
        self._notices: list[tuple[str, str]] = []

    @classmethod
    def from_clauses(
        cls,
        clauses: Iterable[Iterable[int]],
        weights: Iterable[float | None] | None = None,
        variables: int | None = None,
    ) -> Self:
        """Clauses of signed variable numbers from 1, as in DIMACS.

        A state gains the factor ``exp(weight)`` for each clause that it satisfies. A clause whose
        weight is None must hold, as must all if there are no weights. `variables` is needed only
        if the last ones are in no clause.
        """
        rows = [[int(literal) for literal in clause] for clause in clauses]
        each = [None] * len(rows) if weights is None else list(weights)
        if len(each) != len(rows):
            raise ValueError(f"there are {len(rows)} clauses and {len(each)} weights")
        numbers = [abs(literal) for row in rows for literal in row]
        count = max(numbers, default=0) if variables is None else variables
        if not all(1 <= number <= count for number in numbers):
            raise ValueError(f"literals must be from 1 to {count}, or their negatives")
        labels = range(1, count + 1)
        built = _core.Model.variables(_names(labels), [2] * count)
        for row, weight in zip(rows, each, strict=True):
            literals = [(abs(literal) - 1, literal > 0) for literal in row]
            built.add_clause(literals, None if weight is None else float(weight))
        return cls(built, labels)

    @classmethod
    def from_tables(
        cls, tables: Iterable[tuple[Sequence[Any], ArrayLike]] | Mapping[Any, ArrayLike]
    ) -> Self:
        """Pairs of a scope, which lists labels, and an array of weights with an axis for each.

        Weights are not logarithms, and 0 forbids an assignment. Variables come in the order in
        which they first appear.
        """
        sizes: dict[Hashable, int] = {}
        arrays = []
        for scope, weights in tables.items() if isinstance(tables, Mapping) else tables:
            array = np.asarray(weights, dtype=float)
            if array.ndim != len(scope):
                raise ValueError(f"the table on {scope} has the shape {array.shape}")
            if not (array >= 0).all():
                raise ValueError(f"the table on {scope} has a negative or NaN weight")
            for label, size in zip(scope, array.shape, strict=True):
                if sizes.setdefault(label, size) != size:
                    raise ValueError(f"{label} has {sizes[label]} values and then {size}")
            arrays.append((scope, array))
        index = {label: at for at, label in enumerate(sizes)}
        built = _core.Model.variables(_names(list(sizes)), list(sizes.values()))
        for scope, array in arrays:
            with np.errstate(divide="ignore"):
                built.add_table([index[label] for label in scope], np.log(array).ravel().tolist())
        return cls(built, list(sizes))

    def _name_of(self, label: Hashable) -> str:
        return self._names.get(label, str(label))
