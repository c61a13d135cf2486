(set-logic ALL)(set-info :status sat)(declare-sort U 0)(define-sort A (T) (Array U T))
(declare-fun f (U Int) U)(declare-const |a b| (A Real))(define-const c Int (- 3))
(assert (! (forall ((x U) (i Int)) (! (let ((y (f x i))) (=> (distinct x y) (< (select |a b| y) 0.5 (/ i 2)))) :pattern ((f x i)) :qid q)) :named n))
(assert (exists ((p Bool)) (xor p (! (= (mod c 2) (div c 3) (to_int 1.5)) :named m) ((_ divisible 2) c))))
