"""A connected network with few cables at each site, written with an inductive definition."""

from random import Random

from ..model import Model


def network(size: int, rng: Random) -> Model:
    """Connect N sites by cables that carry both ways, with at most three at any site."""
    hidden = rng.sample(range(size), size)
    # A binary tree shows that there is a solution.
    pairs = [(hidden[(at - 1) // 2], hidden[at]) for at in range(1, size)]
    pairs += [(rng.randrange(size), rng.randrange(size)) for _ in range(size)]
    model = Model(
        smt="""
            (declare-fun site (Int) Bool)
            (declare-fun duct (Int Int) Bool)
            (declare-fun laid (Int Int) Bool)
            (define-fun linked ((a Int) (b Int)) Bool (or (and (duct a b) (laid a b)) (and (duct b a) (laid b a))))
            (assert (forall ((a Int)) (=> (site a) (<= (x-count ((b Int)) (linked a b)) 3))))
            (assert (forall ((b Int)) (=> (site b) ((_ transitive-closure linked) 0 b))))
        """,
        asp="""
            { laid(A,B) } :- duct(A,B).
            linked(A,B) :- laid(A,B).
            linked(A,B) :- laid(B,A).
            :- site(A), #count { B : linked(A,B) } > 3.
            online(B) :- linked(0,B).
            online(B) :- online(A), linked(A,B).
            :- site(B), not online(B).
        """,
    )
    model.table("site", "site", [(site,) for site in range(size)])
    model.table("duct", "a,b", [(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]])
    return model
