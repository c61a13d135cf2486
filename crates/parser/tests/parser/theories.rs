//! The other theories pass through with their sorts and their meaning.

use groundswell_logic::Literal;

use crate::support::{last_term, parse, read, refused, z3};

const SYMBOLS: &str = "(declare-const p Bool)(declare-const i Int)(declare-const r Real)(declare-const b (_ BitVec 8))\
    (declare-const s String)(declare-const q (Seq Int))(declare-const x Float32)(declare-const m RoundingMode)\
    (declare-const a (Array Int Real))(declare-const e RegLan)(declare-const u (Set Int))";

/// Terms that Z3 and cvc5 read.
const STANDARD: &str = r#"(select (store a 1 r) i); ((as const (Array Int Real)) 0.5); ((as const (Array Int Int)) (- 1))
    ((as const (Array Int Real)) (/ (- 1) 3)); ((as const (Array Int Real)) 2.0); (^ r 2.0); (^ i 2); (sin r); (abs r)
    (bvadd b b #x01); (bvnot (bvneg b)); (bvult b (_ bv5 8)); (bvcomp b b); (concat b #b1 b); ((_ extract 6 2) b)
    ((_ zero_extend 3) b); ((_ sign_extend 0) b); ((_ repeat 3) b); ((_ rotate_left 9) b); (bv2nat b); ((_ int2bv 3) i)
    (bvredor b); (bvumulo b b); (bvsmod b b)
    (fp.add m x (_ +zero 8 24)); (fp.fma roundTowardZero x x x); (fp.leq x x (_ +oo 8 24)); (fp.isNaN (fp.sqrt RNE x))
    (fp #b0 #b01111 #b0000000001); ((_ to_fp 3 5) b); ((_ to_fp 5 11) m x); ((_ to_fp 5 11) m 0.1); ((_ to_fp 5 11) m b)
    ((_ to_fp_unsigned 5 11) m b); ((_ fp.to_ubv 4) m x); (fp.to_real x); (fp.min x (fp.abs x))
    (str.++ s "a""\u{e9}\x" (_ char #x41)); (str.len s); (str.< s s); (str.substr s 0 i); (str.indexof s "a" 0)
    (str.replace_all s "a" "b"); (str.to_code s); (str.from_int i); (str.is_digit s); (str.contains s (str.at s 1))
    (str.in_re s (re.++ (re.* re.allchar) (re.range "a" "z") ((_ re.loop 1 2) (str.to_re s)) ((_ re.^ 2) re.none)))
    (str.in_re s (re.diff (re.opt re.all) (re.comp (re.union re.none re.all))))
    (seq.++ q (seq.unit 1) (as seq.empty (Seq Int))); (seq.nth q 0); (seq.len (seq.extract q 0 1)); (seq.contains q q)"#;

/// Terms that only Z3 reads.
const Z3_ONLY: &str = r#"(rem i 2); (bv2int b); (bvumul_noovfl b b); (ext_rotate_left b b); (fp.to_ieee_bv x); (store a 1 2); (a 1)
    ((_ at-most 1) p p p); ((_ pble 3 1 2) p p); (str.indexof s "a"); (str.in.re s (re.loop (str.to.re s) 1 2))
    (int.to.str i); (select (union u (complement u)) 1); (subset u ((as const (Set Int)) false)); (seq.len s); (bvadd b)"#;

fn terms(list: &str) -> impl Iterator<Item = &str> {
    list.split([';', '\n']).map(str::trim)
}

#[test]
fn z3_finds_the_same_sort_and_the_same_value() {
    let (mut script, mut checks) = (SYMBOLS.to_owned(), 0);
    for term in terms(STANDARD).chain(terms(Z3_ONLY)) {
        let (pool, commands) = parse(&format!("{SYMBOLS}(get-value ({term}))"));
        let (printed, sort) = (pool.display(last_term(&commands)), pool.display_sort(pool.sort(last_term(&commands))));
        script +=
            &format!("(push)(define-fun ours () {sort} {printed})(assert (distinct ours {term}))(check-sat)(pop)\n");
        checks += 1;
    }
    assert_eq!(z3(&script), "unsat\n".repeat(checks));
}

#[test]
fn cvc5s_collections_pass_through() {
    for term in [
        "(set.member 1 (set.insert 1 2 (set.union u (set.singleton i))))",
        "(+ (set.card (set.minus u (as set.empty (Set Int)))) (set.choose u))",
        "(bag.count 1 (bag.union_max (bag i 2) (as bag.empty (Bag Int))))",
        "(< real.pi (exp (sqrt r)))",
    ] {
        assert_eq!(read(SYMBOLS, term), term);
    }
}

#[test]
fn forms_that_a_solver_refuses_are_written_out() {
    assert_eq!(read(SYMBOLS, "(bvsub b b #x01)"), "(bvsub (bvsub b b) #x01)");
    assert_eq!(read(SYMBOLS, "(str.< \"a\" s \"c\")"), "(and (str.< \"a\" s) (str.< s \"c\"))");
    assert_eq!(read(SYMBOLS, "((as const (Array Int Real)) (- 0.5))"), "((as const (Array Int Real)) (/ (- 1) 2))");
}

#[test]
fn an_older_name_is_not_turned_into_a_symbol_of_the_script() {
    assert_eq!(read("", "(int.to.str 1)"), "(str.from_int 1)");
    assert_eq!(read("(declare-fun str.from_int (Int) String)", "(int.to.str 1)"), "(int.to.str 1)");
}

#[test]
fn literals_have_one_form() {
    let value = |term: &str| {
        let (pool, commands) = parse(&format!("(get-value ({term}))"));
        pool.as_literal(last_term(&commands)).cloned()
    };
    for term in ["#xA5", "#xa5", "#b10100101", "(_ bv165 8)", "(_ bv421 8)"] {
        assert_eq!(value(term), Some(Literal::BitVec { width: 8, bits: 165u8.into() }));
    }
    for term in [r#""é""#, r#""\u00e9""#, r#""\u{E9}""#, r#""\u{000e9}""#, "(_ char #xe9)"] {
        assert_eq!(value(term), Literal::string("é"));
    }
    let no_escapes = r"\n\u12\u{}\u{30000}\u{0000e9}\u+123\u{+1}\uéé\u{";
    assert_eq!(value(&format!("\"{no_escapes}\"")), Literal::string(no_escapes));
    assert_eq!(value(r#""\u{5c}u0041""""#), Literal::string("\\u0041\""));
    assert_eq!(value(r#""\ud800""#), Some(Literal::String([0xD800].into())));
}

#[test]
fn counts_and_sorts_are_strict() {
    for (term, cause) in [
        ("(bvadd b ‸#x1)", "must be of sort `(_ BitVec 8)`"),
        ("(bvadd ‸1 1)", "must be a bit-vector"),
        ("(‸bvult b b b)", "takes 2 arguments"),
        ("(‸bvnot b b)", "takes 1 argument"),
        ("((_ ‸extract 8 0) b)", "below the width 8"),
        ("((_ ‸extract 1 2) b)", "a high and then a low bit"),
        ("(‸extract b)", "takes 2 indices"),
        ("((_ ‸bvnot 1) b)", "takes 0 indices"),
        ("((_ ‸repeat 0) b)", "not 0"),
        ("((_ ‸repeat 4294967295) b)", "1 to 4294967295 bits"),
        ("((_ int2bv ‸0) i)", "not 0"),
        ("(_ bv1 ‸0)", "not 0"),
        ("(_ ‸char #x30000)", "up to `#x2FFFF`"),
        ("‸\"\u{30000}\"", "past the end"),
        ("(‸str.prefixof s s s)", "takes 2 arguments"),
        ("(str.at s ‸r)", "of sort `Int`"),
        ("(str.++ s ‸q)", "of sort `String`"),
        ("(select a ‸p)", "of sort `Int`"),
        ("(select ‸i i)", "an array"),
        ("((as ‸const Int) 1)", "its array"),
        ("(fp.add ‸x x x)", "`RoundingMode`"),
        ("((_ to_fp 8 24) ‸b)", "(_ BitVec 32)"),
        ("((_ ‸pble 1 1) p p)", "takes 3 indices"),
        ("((_ ‸map abs) u)", "supported only for"),
    ] {
        refused(&format!("{SYMBOLS}(get-value ({term}))"), cause);
    }
}
