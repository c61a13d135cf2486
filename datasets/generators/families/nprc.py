"""Non-partition removal colouring."""

from ..graphs import node_domain, random_edges
from ..problem import Domain, Problem, Relation, Unknown


def nprc(size, rng, degree=2, colors=3):
    """Colour N nodes after dropping at most one; the N * D edges may be loops."""
    node, color = node_domain(size, "datatype"), Domain("Color", colors, "c")
    edges = random_edges(rng, size, size * degree, loops=True)
    return Problem(
        domains=[node, color],
        relations=[Relation("edge", [node, node], edges)],
        unknowns=[
            Unknown("stays", [node]),
            Unknown("live", [node, node]),
            Unknown("colorOf", [node], color),
        ],
        smt="""
            (assert (forall ((a Node) (b Node)) (or (= a b) (stays a) (stays b))))
            (assert (forall ((a Node) (b Node))
              (= (live a b) (and (edge a b) (stays a) (stays b)))))
            (assert (forall ((a Node) (b Node))
              (=> (live a b) (not (= (colorOf a) (colorOf b))))))
            (assert (forall ((a Node)) (or (stays a) (= (colorOf a) c1))))
        """,
        asp="""
            { stays(A) } :- node(A).
            { colorOf(A,C) : color(C) } = 1 :- node(A).
            :- node(A), node(B), A != B, not stays(A), not stays(B).
            live(A,B) :- edge(A,B), stays(A), stays(B).
            :- live(A,B), colorOf(A,C), not not colorOf(B,C).
            :- node(A), not stays(A), not colorOf(A,1).
        """,
        sli="""
            !a, b in Node: a = b | stays(a) | stays(b).
            !a, b in Node: edge(a, b) & stays(a) & stays(b) => colorOf(a) ~= colorOf(b).
            !a in Node: stays(a) | colorOf(a) = c1.
        """,
    )
