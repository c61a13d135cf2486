(declare-const b (_ BitVec 8))(declare-const x Float32)
(assert (bvult (bvsub b #x01 (_ bv5 8)) (concat ((_ extract 6 2) b) ((_ zero_extend 1) ((_ repeat 2) #b1)))))
(assert (= (bv2nat ((_ rotate_left 9) b)) (bv2int ((_ int2bv 3) 7))))
(assert (fp.leq (fp.add RNE x (_ +zero 8 24)) ((_ to_fp 8 24) RTZ 0.1)))
