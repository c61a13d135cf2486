; scopes
(set-option :global-declarations true)(declare-const p Bool)(push)(declare-fun p (Int) Int)(push 2)
(define-fun-rec g ((n Int)) Int (ite (<= n 0) (p n) (g (- n 1))))(check-sat-assuming (p (not p)))(pop 3)
(define-funs-rec ((e ((n Int)) Bool) (o ((n Int)) Bool)) ((o n) (e n)))(get-value ((e 1)))(echo "a""b")
(reset-assertions)(get-model)(get-info :name)(reset)(declare-sort U)(check-sat)(exit)
