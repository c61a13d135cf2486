"""Triangles: edges from a to b, from b to c and from a to c."""

from itertools import pairwise

from ..graphs import node_domain, random_edges
from ..problem import Problem, Relation, Unknown


def uniform(size, rng, degree=10, nodes="int"):
    """Mark the triangles of a loop-free random graph of N nodes and N * D edges."""
    return _marking(node_domain(size, nodes), random_edges(rng, size, size * degree))


def skewed(size, rng, degree=2, hubs=2, nodes="int"):
    """The same, with H hubs that have an edge to and from every other node.

    About H * N * N paths of two edges pass through the hubs, but the triangles grow with N.
    """
    if hubs > size:
        raise ValueError("there cannot be more hubs than nodes")
    sources, targets = random_edges(rng, size, size * degree)
    for hub in rng.sample(range(1, size + 1), hubs):
        others = [node for node in range(1, size + 1) if node != hub]
        sources.fromlist([hub] * len(others) + others)
        targets.fromlist(others + [hub] * len(others))
    return _marking(node_domain(size, nodes), (sources, targets))


def check(size, rng, nodes="datatype"):
    """Check that a table lists exactly the triangles of a strip of N nodes (sat)."""
    node = node_domain(size, nodes)
    strip = rng.sample(range(1, size + 1), size)
    edges = [*pairwise(strip), *zip(strip, strip[2:])]
    return Problem(
        domains=[node],
        relations=[
            Relation.from_rows("edge", [node] * 2, edges),
            Relation.from_rows("listed", [node] * 3, zip(strip, strip[1:], strip[2:])),
        ],
        smt=f"""
            (assert (forall ((a {node.sort}) (b {node.sort}) (c {node.sort}))
              (= (listed a b c) (and (edge a b) (edge b c) (edge a c)))))
        """,
        asp="""
            found(A,B,C) :- edge(A,B), edge(B,C), edge(A,C).
            :- found(A,B,C), not listed(A,B,C).
            :- listed(A,B,C), not found(A,B,C).
        """,
        sli="!a, b, c in Node: listed(a, b, c) <=> edge(a, b) & edge(b, c) & edge(a, c).",
    )


def _marking(node, edges):
    return Problem(
        domains=[node],
        relations=[Relation("edge", [node] * 2, edges)],
        unknowns=[Unknown("marked", [node] * 3)],
        smt=f"""
            (assert (forall ((a {node.sort}) (b {node.sort}) (c {node.sort}))
              (=> (and (edge a b) (edge b c) (edge a c)) (marked a b c))))
        """,
        asp="marked(A,B,C) :- edge(A,B), edge(B,C), edge(A,C).",
        sli="!a, b, c in Node: edge(a, b) & edge(b, c) & edge(a, c) => marked(a, b, c).",
    )
