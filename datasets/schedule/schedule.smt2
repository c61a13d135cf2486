; Give five tasks start times so that all end by day 12. `duration` is a function table: its values
; replace its applications in the output.
;
;   groundswell ground datasets/schedule/schedule.smt2

(set-logic ALL)

; Known: a range, a chain of `ite` and a disjunction of rows are all tables.
(define-fun task ((t Int)) Bool (<= 1 t 5))
(define-fun duration ((t Int)) Int
  (ite (= t 1) 3
  (ite (= t 2) 2
  (ite (= t 3) 5
  (ite (= t 4) 4
  (ite (= t 5) 1
  0))))))
(define-fun precedes ((a Int) (b Int)) Bool (or
  (and (= a 1) (= b 2))
  (and (= a 1) (= b 3))
  (and (= a 2) (= b 4))
  (and (= a 3) (= b 5))
  (and (= a 4) (= b 5))))

(declare-fun start (Int) Int)

(assert (forall ((t Int))
  (=> (task t) (and (<= 0 (start t)) (<= (+ (start t) (duration t)) 12)))))

(assert (forall ((a Int) (b Int))
  (=> (precedes a b) (<= (+ (start a) (duration a)) (start b)))))

(check-sat)
(get-model)
