//! The words that solvers read as syntax, and that a symbol can therefore be only between bars.

/// The commands of SMT-LIB 2.6.
#[rustfmt::skip]
pub const COMMANDS: &[&str] = &[
    "assert", "check-sat", "check-sat-assuming", "declare-const", "declare-datatype", "declare-datatypes",
    "declare-fun", "declare-sort", "define-fun", "define-fun-rec", "define-funs-rec", "define-sort", "echo", "exit",
    "get-assertions", "get-assignment", "get-info", "get-model", "get-option", "get-proof", "get-unsat-assumptions",
    "get-unsat-core", "get-value", "pop", "push", "reset", "reset-assertions", "set-info", "set-logic", "set-option",
];

/// The other reserved words of SMT-LIB, and then those of Z3 and cvc5.
#[rustfmt::skip]
const RESERVED: &[&str] = &[
    "!", "_", "as", "BINARY", "DECIMAL", "exists", "forall", "HEXADECIMAL", "let", "match", "NUMERAL", "par", "STRING",

    "block-model", "block-model-values", "char", "declare-codatatype", "declare-codatatypes", "declare-heap",
    "declare-pool", "define-const", "get-abduct", "get-abduct-next", "get-difficulty", "get-interpolant",
    "get-interpolant-next", "get-learned-literals", "get-qe", "get-qe-disjunct", "include", "is", "lambda",
    "set.comprehension", "simplify", "update",
];

/// Whether a symbol can be written without `|` quotes.
pub fn is_simple_symbol(text: &str) -> bool {
    let allowed = |b: &u8| b.is_ascii_alphanumeric() || b"~!@$%^&*_-+=<>.?/".contains(b);
    match text.as_bytes() {
        // Z3 reads `-1` as a number.
        [] | [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] => false,
        bytes @ [.., b'0'..=b'9'] => bytes.iter().all(allowed),
        bytes => bytes.iter().all(allowed) && !COMMANDS.contains(&text) && !RESERVED.contains(&text),
    }
}
