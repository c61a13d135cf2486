//! Datatype declarations, constructors, testers and `match`.

use crate::support::{read, refused, reprint, z3};

const LIST: &str = "(declare-datatypes ((L 1)) ((par (T) ((no) (co (h T) (t (L T)))))))\
    (declare-const l (L Int))(declare-const m (L Real))(declare-fun size ((L Bool)) Int)";
const SHAPE: &str = "(declare-datatype S (dot (line (len Int)) (box (w Int) (hi Real))))(declare-const s S)";

#[test]
fn older_forms_come_out_standard() {
    assert_eq!(reprint("(declare-datatypes () ((A a (b))))"), "(declare-datatype A ((a) (b)))\n");
    assert_eq!(
        reprint(
            "(declare-datatypes (T) ((Tree leaf (node (v T) (kids Kids))) (Kids none (some (car Tree) (cdr (Kids T))))))"
        ),
        "(declare-datatypes ((Tree 1) (Kids 1)) ((par (T0) ((leaf) (node (v T0) (kids (Kids T0))))) \
        (par (T0) ((none) (some (car (Tree T0)) (cdr (Kids T0)))))))\n"
    );
}

#[test]
fn parameters_are_inferred() {
    for (written, standard) in [
        ("(= no l)", "(= (as no (L Int)) l)"),
        ("(co 1 no)", "((as co (L Int)) 1 (as no (L Int)))"),
        ("(co 1 m)", "((as co (L Real)) 1.0 m)"),
        ("(= m (co 1 no))", "(= m ((as co (L Real)) 1.0 (as no (L Real))))"),
        ("(size (ite true no no))", "(size (ite true (as no (L Bool)) (as no (L Bool))))"),
        ("(ite true no (t l))", "(ite true (as no (L Int)) (t l))"),
        ("(h (as no (L Int)))", "(h (as no (L Int)))"),
    ] {
        assert_eq!(read(LIST, written), standard);
    }
    refused(&format!("{LIST}(assert (= ‸no no))"), "write `(as no sort)`");
    refused(&format!("{LIST}(assert (= l (co ‸true l)))"), "argument 1 of `co` must be of sort `Int`");
    refused(&format!("{LIST}(assert (h ‸1))"), "of its datatype");
}

#[test]
fn match_and_testers_mean_what_z3_takes_them_for() {
    for term in [
        "(match s ((dot 0) ((line n) n) ((box a b) a)))",
        "(match s (((box s b) b) (other (ite (is-dot other) 1.0 2.0))))",
        "(match s (((line n) n) ((line n) (- n)) (_ 7)))",
        "(match s (((box _ _) true) (x ((_ is dot) x))))",
        "(match l ((no l) ((co a b) (match b ((no b) ((co a c) (co a b)))))))",
        "(and (is-co l) (is-no m) (is-co (co 1.0 m)))",
        "((_ update-field w) s 3)",
    ] {
        let symbols = format!("{LIST}{SHAPE}");
        assert_eq!(
            z3(&format!("{symbols}(assert (distinct {term} {}))(check-sat)", read(&symbols, term))),
            "unsat\n",
            "{term}"
        );
    }
    assert_eq!(read(SHAPE, "(match s ((x 1) (dot 2.5)))"), "1.0");
    assert_eq!(read(LIST, "(match l ((no no) ((co a b) b)))"), "(ite (= l (as no (L Int))) (as no (L Int)) (t l))");
}

#[test]
fn bad_matches_are_refused() {
    let refused = |term: &str, cause| refused(&format!("{SHAPE}(assert {term})"), cause);
    refused("(‸match s ((dot true) ((box a b) true)))", "no case for `line`");
    refused("(match s (((‸box a) true) (x true)))", "has 2 fields, not 1");
    refused("(match s (((‸ring a) true) (x true)))", "not a constructor of `S`");
    refused("(match s ((dot true) (x ‸1)))", "sort `Bool`");
    refused("(match ‸1 ((x true)))", "of a datatype");
    refused("((_ is dot) ‸1)", "datatype");
    refused("((_ is ‸dit) s)", "did you mean `dot`?");
}

#[test]
fn datatypes_must_be_well_formed() {
    let pair = "(declare-datatype P (par (A B) ((pair (fst A) (snd B)))))";
    refused("(declare-datatype ‸T ((c (next T))))", "not well-founded");
    refused("(declare-datatypes ((A 0) (‸B 0) (C 0)) ((a) ((b (x C))) ((c (y B) (z A)))))", "not well-founded");
    refused(&format!("{pair}(declare-datatype ‸T ((c (x (P Int T)))))"), "not well-founded");
    refused("(declare-datatype ‸T ((c (x (Array Int T)))))", "not well-founded");
    reprint(&format!("{LIST}{pair}(declare-datatype T ((c (x (P Int (L T))))))"));
    reprint("(declare-datatypes ((A 0) (B 0) (C 0)) (((a (x B)) (a2)) ((b (y C))) ((c (z A)))))");
    refused("(declare-datatype ‸T ())", "at least one constructor");
    refused("(declare-datatype T (a b ‸a))", "already declared");
    refused("(declare-datatypes ((T ‸1)) ((a)))", "has 0 parameters");
    refused("(declare-datatypes ‸((T 0) (U 0)) ((a)))", "2 sorts named, but 1 list");
    refused("(declare-datatype T ((a ‸Int)))", "expected a field");
}

#[test]
fn z3s_list_is_declared_where_it_is_first_needed() {
    let script = "(push)(assert (= 1 (head (insert 1 nil))))(pop)(define-sort S (T) (List T))\
        (declare-const l (S Int))(declare-const k (List Bool))(assert (is-insert l))(assert (= (tail l) nil))(assert (= k nil))(check-sat)\
        (assert (not (= l (insert (head l) nil))))(check-sat)";
    let printed = reprint(script);
    assert_eq!(printed.matches("declare-datatypes").count(), 2);
    assert_eq!(z3(&printed), "sat\nunsat\n");
    assert!(
        reprint("(declare-datatype List (nil (cons (head Int) (tail List))))")
            .starts_with("(declare-datatype List ((nil)")
    );
}
