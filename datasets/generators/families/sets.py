"""Questions about two large known sets that split a domain between them."""

from ..problem import Domain, Problem, Relation


def common_items(size, rng):
    """Find an item in both halves of a split of N integers (unsat)."""
    item = Domain("Item", size)
    return Problem(
        domains=[item],
        relations=_split(item, rng),
        smt="(assert (exists ((i Int)) (and (left i) (right i))))",
        asp="""
            shared :- left(I), right(I).
            :- not shared.
        """,
        sli="?i in Item: left(i) & right(i).",
    )


def complete_sets(size, rng):
    """Check that the halves of a split cover all N constructors (sat)."""
    item = Domain("Item", size, "i")
    return Problem(
        domains=[item],
        relations=_split(item, rng),
        smt="(assert (forall ((i Item)) (or (left i) (right i))))",
        asp=":- item(I), not left(I), not right(I).",
        sli="!i in Item: left(i) | right(i).",
    )


def _split(domain, rng):
    items = rng.sample(range(1, domain.size + 1), domain.size)
    half = domain.size // 2
    return [
        Relation("left", [domain], [sorted(items[:half])]),
        Relation("right", [domain], [sorted(items[half:])]),
    ]
