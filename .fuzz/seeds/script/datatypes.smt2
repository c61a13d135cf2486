(declare-datatypes ((L 1)) ((par (T) ((no) (co (h T) (t (L T)))))))(declare-datatypes () ((S dot (|a box| (w Int) (v Real)))))
(declare-const l (L S))(declare-const s S)
(assert (match l ((no (is-dot s)) ((co a b) (and ((_ is |a box|) a) ((_ is co) b) (= b (as no (L S))))))))
(assert (= (h (co s l)) ((_ update-field w) s 3) (|a box| 1 2)))
