"""The row and column constraints of quasigroup completion."""

from ..problem import Domain, Problem, Relation, Unknown


def quasigroup(size, rng):
    """Extend clues on an N by N grid; each value is used, never twice in a line (sat).

    As in DIRT, a cell may hold any number of values: the work is in the N^4 instances.
    """
    index = Domain("Index", size)
    rows, columns = rng.sample(range(size), size), rng.sample(range(size), size)
    cells = (divmod(cell, size) for cell in rng.sample(range(size * size), size * 3 // 5))
    # The clues come from one Latin square, so they never clash.
    clues = [(r + 1, c + 1, (rows[r] + columns[c]) % size + 1) for r, c in cells]
    return Problem(
        domains=[index],
        relations=[Relation.from_rows("clue", [index] * 3, clues)],
        unknowns=[Unknown("holds", [index] * 3)],
        smt="""
            (assert (forall ((r Int) (c Int) (v Int)) (=> (clue r c v) (holds r c v))))
            (assert (forall ((v Int))
              (=> (index v) (exists ((r Int) (c Int)) (and (index r) (index c) (holds r c v))))))
            (assert (forall ((r Int) (c Int) (d Int) (v Int))
              (=> (and (index r) (index c) (index d) (index v) (< c d))
                  (not (and (holds r c v) (holds r d v))))))
            (assert (forall ((r Int) (s Int) (c Int) (v Int))
              (=> (and (index r) (index s) (index c) (index v) (< r s))
                  (not (and (holds r c v) (holds s c v))))))
        """,
        asp="""
            { holds(R,C,V) } :- index(R), index(C), index(V).
            :- clue(R,C,V), not holds(R,C,V).
            used(V) :- holds(R,C,V).
            :- index(V), not used(V).
            :- holds(R,C,V), holds(R,D,V), C < D.
            :- holds(R,C,V), holds(S,C,V), R < S.
        """,
        sli="""
            !r, c, v in Index: clue(r, c, v) => holds(r, c, v).
            !v in Index: ?r, c in Index: holds(r, c, v).
            !r, c, d, v in Index: c < d => ~(holds(r, c, v) & holds(r, d, v)).
            !r, s, c, v in Index: r < s => ~(holds(r, c, v) & holds(s, c, v)).
        """,
    )
