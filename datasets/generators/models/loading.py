"""Bin packing with conflicts. The load of a lorry is a sum that is written out."""

from random import Random

from ..model import Model


def loading(size: int, rng: Random) -> Model:
    """Load N parcels on lorries within their capacities, keeping some pairs apart."""
    lorries = max(2, size // 8)
    weight = [rng.randint(20, 400) for _ in range(size)]
    good = [parcel % lorries for parcel in range(size)]
    loads = [sum(weight[lorry::lorries]) for lorry in range(lorries)]
    pairs = [rng.sample(range(size), 2) for _ in range(4 * size)]
    terms = " ".join(f"(load {parcel} l)" for parcel in range(size))
    model = Model(
        smt=f"""
            (declare-fun parcel (Int) Bool)
            (declare-fun lorry (Int) Bool)
            (declare-fun weight (Int) Int)
            (declare-fun capacity (Int) Int)
            (declare-fun apart (Int Int) Bool)
            (declare-fun on (Int) Int)
            (define-fun load ((p Int) (l Int)) Int (ite (= (on p) l) (weight p) 0))
            (assert (forall ((p Int)) (=> (parcel p) (lorry (on p)))))
            (assert (forall ((p Int) (q Int)) (=> (apart p q) (distinct (on p) (on q)))))
            (assert (forall ((l Int)) (=> (lorry l) (<= (+ {terms}) (capacity l)))))
        """,
        asp="""
            { on(P,L) : lorry(L) } = 1 :- parcel(P).
            :- apart(P,Q), on(P,L), on(Q,L).
            :- capacity(L,C), #sum { W,P : on(P,L), weight(P,W) } > C.
        """,
    )
    model.table("parcel", "parcel", [(parcel,) for parcel in range(size)])
    model.table("lorry", "lorry", [(lorry,) for lorry in range(lorries)])
    model.table("weight", "parcel,kg", enumerate(weight))
    model.table("capacity", "lorry,kg", enumerate(load * 110 // 100 for load in loads))
    model.table("apart", "parcel,other", [(a, b) for a, b in pairs if good[a] != good[b]])
    return model
