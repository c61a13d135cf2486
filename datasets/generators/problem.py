"""A problem: its known facts, stated once, and its constraints in each input language."""

from collections.abc import Sequence
from dataclasses import dataclass
from textwrap import dedent


@dataclass(frozen=True)
class Domain:
    """The values 1 to `size`: integers, or with a `prefix` the constructors of a datatype."""

    name: str
    size: int
    prefix: str = ""

    @property
    def sort(self):
        """The SMT-LIB sort of the values."""
        return self.name if self.prefix else "Int"

    @property
    def predicate(self):
        """The name of the predicate that holds for exactly these values."""
        return self.name.lower()

    def spellings(self):
        return (f"{self.prefix}{value}" for value in range(1, self.size + 1))


@dataclass(frozen=True)
class Relation:
    """A known predicate, stored by column. Rows may repeat."""

    name: str
    domains: Sequence[Domain]
    columns: Sequence[Sequence[int]]

    @classmethod
    def from_rows(cls, name, domains, rows):
        return cls(name, domains, list(zip(*rows)) or [() for _ in domains])

    @property
    def variables(self):
        """A name for each column."""
        return "xyz"[: len(self.domains)]

    def slots(self):
        """For each column, a `%` template that spells one of its values."""
        return [f"{domain.prefix}%d" for domain in self.domains]

    def distinct_rows(self):
        return dict.fromkeys(zip(*self.columns)).keys()


@dataclass(frozen=True)
class Function:
    """A known function into an integer domain, with one value for each member of `domain`."""

    name: str
    domain: Domain
    codomain: Domain
    values: Sequence[int]

    def items(self):
        """Pairs of a spelled argument and its value."""
        return zip(self.domain.spellings(), self.values, strict=True)


@dataclass(frozen=True)
class Unknown:
    """A symbol to solve for: a predicate, or with a `codomain` a function.

    In SMT-LIB an integer codomain is plain `Int`, so the constraints must bound the values.
    """

    name: str
    domains: Sequence[Domain]
    codomain: Domain | None = None


@dataclass(kw_only=True)
class Problem:
    """`smt`, `asp` and `sli` state the same constraints, so they must get the same verdict."""

    domains: Sequence[Domain]
    relations: Sequence[Relation] = ()
    functions: Sequence[Function] = ()
    unknowns: Sequence[Unknown] = ()
    smt: str
    asp: str
    sli: str

    def __post_init__(self):
        self.smt, self.asp, self.sli = (dedent(text).strip() + "\n" for text in (self.smt, self.asp, self.sli))
