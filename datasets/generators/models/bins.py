"""Bin packing with a limit on the weight and on the items of each bin, written with aggregates."""

from random import Random

from ..model import Model


def bins(size: int, rng: Random) -> Model:
    """Pack N items into equal bins, with at most two fragile ones in each."""
    count = max(2, size // 6)
    weight = [rng.randint(10, 200) for _ in range(size)]
    capacity = max(sum(weight) * 108 // (100 * count), *weight)
    # Each item goes to the lightest bin, the heaviest first, which shows that there is a solution.
    contents: list[list[int]] = [[] for _ in range(count)]
    for item in sorted(range(size), key=lambda item: -weight[item]):
        min(contents, key=lambda held: sum(weight[other] for other in held)).append(item)
    capacity = max(capacity, *(sum(weight[item] for item in held) for held in contents))
    model = Model(
        smt="""
            (declare-fun item (Int) Bool)
            (declare-fun bin (Int) Bool)
            (declare-fun fragile (Int) Bool)
            (declare-fun weight (Int) Int)
            (declare-fun capacity (Int) Int)
            (declare-fun into (Int) Int)
            (assert (forall ((i Int)) (=> (item i) (bin (into i)))))
            (assert (forall ((b Int)) (=> (bin b)
              (<= (x-sum ((i Int)) (and (item i) (= (into i) b)) (weight i)) (capacity b)))))
            (assert (forall ((b Int)) (=> (bin b) (<= (x-count ((i Int)) (and (fragile i) (= (into i) b))) 2))))
        """,
        asp="""
            { into(I,B) : bin(B) } = 1 :- item(I).
            :- capacity(B,C), #sum { W,I : into(I,B), weight(I,W) } > C.
            :- bin(B), #count { I : into(I,B), fragile(I) } > 2.
        """,
    )
    model.table("item", "item", [(item,) for item in range(size)])
    model.table("bin", "bin", [(number,) for number in range(count)])
    model.table("fragile", "item", [(item,) for held in contents for item in rng.sample(held, min(len(held), 2))])
    model.table("weight", "item,kg", enumerate(weight))
    model.table("capacity", "bin,kg", [(number, capacity) for number in range(count)])
    return model
