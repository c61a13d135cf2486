"""Permutation pattern matching."""

from ..problem import Domain, Function, Problem, Unknown


def ppm(size, rng):
    """Find a random pattern of length N / 2 in a permutation of N (unsat unless small)."""
    place, step = Domain("Place", size), Domain("Step", size // 2)

    def permutation(name, domain):
        return Function(name, domain, domain, rng.sample(range(1, domain.size + 1), domain.size))

    return Problem(
        domains=[place, step],
        functions=[permutation("text", place), permutation("motif", step)],
        unknowns=[Unknown("at", [step], place)],
        smt="""
            (assert (forall ((j Int)) (=> (step j) (place (at j)))))
            (assert (forall ((j Int) (k Int))
              (=> (and (step j) (step k) (< j k)) (< (at j) (at k)))))
            (assert (forall ((j Int) (k Int))
              (=> (and (step j) (step k) (< (motif j) (motif k)))
                  (< (text (at j)) (text (at k))))))
        """,
        asp="""
            { at(J,P) : place(P) } = 1 :- step(J).
            notBefore(J,P) :- at(J,P).
            notBefore(J,P-1) :- notBefore(J,P), P > 1.
            :- at(K,P), notBefore(K-1,P).
            reads(J,V) :- at(J,P), text(P,V).
            notBelow(J,V) :- reads(J,V).
            notBelow(J,V-1) :- notBelow(J,V), V > 1.
            smaller(J,K) :- motif(J,A), motif(K,B), A < B.
            :- smaller(J,K), reads(K,V), notBelow(J,V).
        """,
        sli="""
            !j, k in Step: j < k => at(j) < at(k).
            !j, k in Step: motif(j) < motif(k) => text(at(j)) < text(at(k)).
        """,
    )
