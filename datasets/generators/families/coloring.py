"""Graph colouring."""

from ..graphs import node_domain, random_edges
from ..problem import Domain, Problem, Relation, Unknown


def loop_free(size, rng, degree=4, colors=5, nodes="int"):
    """Colour a loop-free random graph of N nodes and N * D edges."""
    return _coloring(node_domain(size, nodes), random_edges(rng, size, size * degree), colors)


def dense(size, rng, colors=5, nodes="int"):
    """Colour N nodes with 1% of all pairs as edges; any loop makes it unsat."""
    edges = random_edges(rng, size, max(size, size * size // 100), loops=True)
    return _coloring(node_domain(size, nodes), edges, colors)


def _coloring(node, edges, colors):
    color = Domain("Color", colors, "c")
    return Problem(
        domains=[node, color],
        relations=[Relation("edge", [node, node], edges)],
        unknowns=[Unknown("colorOf", [node], color)],
        smt=f"""
            (assert (forall ((a {node.sort}) (b {node.sort}))
              (=> (edge a b) (not (= (colorOf a) (colorOf b))))))
        """,
        # The double negation keeps gringo from pairing all the nodes of a colour before it looks at the edges.
        asp="""
            { colorOf(A,C) : color(C) } = 1 :- node(A).
            :- edge(A,B), colorOf(A,C), not not colorOf(B,C).
        """,
        sli="!a, b in Node: edge(a, b) => colorOf(a) ~= colorOf(b).",
    )
