//! Evaluation and simplification, against Z3.

use fastrand::Rng;
use groundswell_parser::Command;

use crate::support::{parse, z3};

/// Checks that each term simplifies to a value, and that Z3 computes the same one.
fn agree_with_z3(terms: &[String]) {
    let (mut pool, commands) = parse(&format!("(get-value ({}))", terms.join(" ")));
    let Command::GetValue(values) = &commands[0] else { panic!("{commands:?}") };
    let mut claims = Vec::new();
    for (text, term) in values {
        let value = pool.simplify(*term);
        assert!(pool.is_value(value), "{text} was not evaluated");
        claims.push(format!("(= {text} {})", pool.display(value)));
    }
    let checks: String = claims.iter().map(|claim| format!("(push)(assert (not {claim}))(check-sat)(pop)\n")).collect();
    let answers = z3(&checks);
    assert_eq!(answers.lines().count(), claims.len());
    for (claim, answer) in claims.iter().zip(answers.lines()) {
        assert_eq!(answer, "unsat", "{claim}");
    }
}

/// Each operator applied to each tuple of the product of `operands`.
fn applications(operators: &str, operands: &[&[&str]]) -> Vec<String> {
    let starts: Vec<String> = operators.split(", ").map(|operator| format!("({operator}")).collect();
    let extend = |terms: Vec<String>, values: &&[&str]| {
        terms.iter().flat_map(|term| values.iter().map(move |value| format!("{term} {value}"))).collect()
    };
    operands.iter().fold(starts, extend).into_iter().map(|term| term + ")").collect()
}

#[test]
fn arithmetic() {
    let divisors = ["1", "(- 1)", "2", "(- 2)", "7", "(- 7)", "9223372036854775808", "(- 9223372036854775809)"];
    let ints = [&divisors[..], &["0"]].concat();
    let reals = ["1.0", "(- 2.5)", "(/ 1 3)", "(- (/ 7 3))", "0.1"];
    agree_with_z3(
        &[
            applications("+, -, *, <, <=, >, >=, =, distinct", &[&ints, &ints]),
            applications("div, mod", &[&ints, &divisors]),
            applications("-, div, <, >=, distinct", &[&divisors[..5], &divisors[..5], &divisors[..5]]),
            applications("-, abs, to_real", &[&ints]),
            applications("+, -, *, /, <, <=, =", &[&reals, &reals]),
            applications("/, -", &[&reals, &reals, &reals]),
            applications("-, abs, to_int, is_int", &[&reals]),
        ]
        .concat(),
    );
}

#[test]
fn unspecified_values_stay() {
    for term in ["(div 1 0)", "(mod 1 0)", "(/ 1.0 0.0)", "(div 0 0)", "(len dot)"] {
        let (mut pool, commands) = parse(&format!("(declare-datatype S (dot (line (len Int))))(get-value ({term}))"));
        let simplified = pool.simplify(crate::support::last_term(&commands));
        assert_eq!(pool.display(simplified), term);
    }
}

#[test]
fn bit_vectors() {
    let (mut random, mut terms) = (Rng::with_seed(1), Vec::new());
    for width in [1, 3, 64, 67] {
        let (top, ones) = (1u128 << (width - 1), (1u128 << width) - 1);
        let values = [0, 1, 2 & ones, top, ones, random.u128(..=ones)].map(|bits| format!("(_ bv{bits} {width})"));
        let values: &[&str] = &values.each_ref().map(String::as_str);
        let binary = "bvand, bvor, bvxor, bvnand, bvnor, bvxnor, bvadd, bvsub, bvmul, bvudiv, bvurem, bvsdiv, bvsrem, bvsmod, \
            bvshl, bvlshr, bvashr, bvult, bvule, bvugt, bvuge, bvslt, bvsle, bvsgt, bvsge, bvcomp, concat";
        let unary = format!(
            "bvnot, bvneg, bv2nat, (_ extract {0} 0), (_ extract {0} {1}), (_ zero_extend 0), (_ zero_extend 2), \
            (_ sign_extend 2), (_ repeat 3), (_ rotate_left 0), (_ rotate_left 4), (_ rotate_right 0), (_ rotate_right 68)",
            width - 1,
            width / 2
        );
        terms.extend(applications(binary, &[values, values]));
        terms.extend(applications("bvadd, bvxor, concat", &[&values[3..], &values[3..], &values[3..]]));
        terms.extend(applications(&unary, &[values]));
        terms.extend(applications(&format!("(_ int2bv {width})"), &[&["0", "5", "(- 5)", "99999999999999999999999"]]));
    }
    agree_with_z3(&terms);
}

#[test]
fn strings() {
    let texts: &[&str] = &[r#""""#, r#""a""#, r#""ab""#, r#""abab""#, r#""b""\u{e9}\u{2ffff}""#, r#""\u{5c}u{61}""#];
    let numbers: &[&str] = &["(- 1)", "0", "1", "2", "4", "5"];
    agree_with_z3(
        &[
            applications("str.len", &[texts]),
            applications("str.++, str.<, str.<=, str.prefixof, str.suffixof, str.contains, =", &[texts, texts]),
            applications("str.at", &[texts, numbers]),
            applications("str.substr", &[texts, numbers, numbers]),
            applications("str.indexof", &[texts, texts, numbers]),
            applications("str.replace, str.++", &[texts, texts, texts]),
        ]
        .concat(),
    );
}
