; Colour a graph so that the two ends of every edge differ.
; The edges come from a table; edges.csv holds the Petersen graph, which needs three colours.
;
;   groundswell ground datasets/coloring/coloring.smt2 --table edge=datasets/coloring/edges.csv

(set-logic ALL)
(declare-datatype Color ((red) (green) (blue)))

(declare-fun edge (Int Int) Bool)
(declare-fun colorOf (Int) Color)

(assert (forall ((a Int) (b Int))
  (=> (edge a b) (not (= (colorOf a) (colorOf b))))))

(check-sat)
(get-model)
