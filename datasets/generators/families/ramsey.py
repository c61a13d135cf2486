"""Ramsey graphs."""

from itertools import combinations, pairwise

from ..problem import Domain, Problem, Unknown

CLIQUE = "abcde"
PAIRS = list(combinations(CLIQUE, 2))


def ramsey(size, _rng):
    """Two-colour the pairs of N nodes with no one-coloured clique of 5 (sat up to 42)."""
    node = Domain("Node", size)
    return Problem(
        domains=[node],
        unknowns=[Unknown("red", [node, node])],
        smt=_smt("(red {} {})") + _smt("(not (red {} {}))"),
        asp="{ red(A,B) } :- node(A), node(B), A < B.\n" + _asp("red({},{})") + _asp("not red({},{})"),
        sli=_sli("red({}, {})") + _sli("~red({}, {})"),
    )


# Each of these forbids a clique in which `literal` holds for every pair.


def _smt(literal):
    binders = " ".join(f"({v} Int)" for v in CLIQUE)
    guards = " ".join(f"(node {v})" for v in CLIQUE)
    clique = " ".join(literal.format(*pair) for pair in PAIRS)
    return f"(assert (forall ({binders})\n  (=> (and {guards} (< {' '.join(CLIQUE)}))\n      (not (and {clique})))))\n"


def _asp(literal):
    names = CLIQUE.upper()
    guards = [f"node({names[0]})", *(f"node({b}), {a} < {b}" for a, b in pairwise(names))]
    clique = [literal.format(a.upper(), b.upper()) for a, b in PAIRS]
    return f":- {', '.join(guards + clique)}.\n"


def _sli(literal):
    order = " & ".join(f"{a} < {b}" for a, b in pairwise(CLIQUE))
    clique = " & ".join(literal.format(*pair) for pair in PAIRS)
    return f"!{', '.join(CLIQUE)} in Node: {order} => ~({clique}).\n"
