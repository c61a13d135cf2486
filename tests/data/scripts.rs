//! Scripts in other encodings, and damaged ones.

use super::{latin1, refused, run_in, utf16};
use crate::common::Files;

const SCRIPT: &str = "; Café à Genève
(declare-fun p (Int) Bool)
(assert (forall ((x Int)) (=> (<= 1 x 2) (p x)))) ; déjà vu
(assert (not (p 2)))
(check-sat)
";

#[test]
fn every_encoding_reads_like_the_clean_script() {
    let files = Files::default();
    let expected = run_in(&files, &["ground"], SCRIPT).success();
    assert!(expected.contains("(assert (p 2))\n(assert (not (p 2)))\n"), "{expected}");
    let marked = format!("\u{feff}{}", SCRIPT.replace('\n', "\r\n"));
    for bytes in [
        marked.clone().into(),
        SCRIPT.replace('\n', "\r").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(SCRIPT, u16::to_be_bytes),
        latin1(SCRIPT),
    ] {
        files.write("s.smt2", &bytes);
        assert_eq!(run_in(&files, &["ground", "s.smt2"], "").success(), expected);
        assert_eq!(run_in(&files, &["solve"], &bytes).success(), "unsat\n");
    }
}

#[test]
fn a_damaged_script_gets_no_answer() {
    let files = Files::default();
    let damage: [(&[u8], &str, &str); 6] = [
        (b"\xff(assert false)", "2:1", "stray"),
        (b"\0(assert false)", "2:1", "stray"),
        (b"(assert false))", "2:15", "`)`"),
        (b"(assert (> speed 0)", "2:1", "ends inside this command"),
        (b"(assert (> sped 0))", "2:12", "did you mean `speed`?"),
        (b"(assert (> speed true))", "2:18", "Bool"),
    ];
    for (line, place, cause) in damage {
        let script = [b"(declare-const speed Int)\n", line, b"\n(check-sat)\n"].concat();
        files.write("s.smt2", &script);
        for command in ["ground", "solve"] {
            refused(run_in(&files, &[command, "s.smt2"], ""), &[&format!("s.smt2:{place}: "), cause]);
        }
        // On standard input, the reply to the bad command is the last.
        let piped = run_in(&files, &["solve"], &script);
        assert!(piped.stdout.starts_with(&format!("(error \"<stdin>:{place}: ")), "{}", piped.stdout);
        assert_eq!(piped.stdout.lines().count(), 1, "{}", piped.stdout);
        piped.failure(1);
    }
}

#[test]
fn a_word_is_not_taken_for_an_operator_that_starts_with_a_sign() {
    let message = |script| run_in(&Files::default(), &["ground"], script).stderr;
    assert!(message("(assert foo)").contains("unknown symbol `foo`\n"));
    assert!(message("(assert (nott true))").contains("did you mean `not`?"));
}

#[test]
fn a_script_without_commands_gets_a_warning() {
    let files = Files::default();
    for command in ["ground", "solve"] {
        for script in ["", "\u{feff}; (check-sat)\n"] {
            let run = run_in(&files, &[command], script);
            assert_eq!((run.code, &*run.stderr), (Some(0), "warning: <stdin>: the script has no commands\n"));
        }
        assert_eq!(run_in(&files, &[command], "(define-sort N () Int)").stderr, "");
    }
}
