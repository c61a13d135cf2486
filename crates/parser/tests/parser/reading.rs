//! Encodings, streams, damaged scripts, and how errors show their place.

use std::io::{self, Read};

use groundswell_logic::Pool;
use groundswell_parser::{Command, Parser, parse_script};

use crate::support::{drain, error, print_script, refused, reprint};

const SCRIPT: &str = "; Färben\n(set-info :source |Jérôme\nand (others|)\n(declare-const s String) ; a \" and a (\n\
    (declare-const |a ; b| Int)\n(assert (= s \"x;\"\")\"))\n(assert (> |a ; b| 0))\n(check-sat)\n";

fn printed(parser: Parser) -> String {
    let mut pool = Pool::new();
    let commands: Vec<Command> = drain(parser, &mut pool).into_iter().map(Result::unwrap).collect();
    print_script(&mut pool, &commands)
}

/// Gives one byte for each read, and then fails.
struct Trickle(std::vec::IntoIter<u8>, Option<io::ErrorKind>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match (self.0.next(), self.1) {
            (Some(byte), _) => [byte].as_slice().read(buffer),
            (None, Some(kind)) => Err(kind.into()),
            (None, None) => Ok(0),
        }
    }
}

fn trickle(bytes: Vec<u8>, then: Option<io::ErrorKind>) -> Parser {
    Parser::streaming("script", Box::new(Trickle(bytes.into_iter(), then)))
}

#[test]
fn a_stray_character_is_named_even_if_it_arrives_in_parts() {
    let results = drain(trickle("(push)\u{29b2}(pop)".into(), None), &mut Pool::new());
    assert_eq!(results[1].as_ref().unwrap_err().summary(), "script:1:7: stray character U+29B2");
}

#[test]
fn every_encoding_reads_like_the_clean_script() {
    let marked = format!("\u{feff}{SCRIPT}");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let variants = [
        SCRIPT.into(),
        marked.clone().into_bytes(),
        SCRIPT.replace('\n', "\r\n").into_bytes(),
        SCRIPT.replace("(check", "\u{feff}(check").into_bytes(),
        SCRIPT.chars().map(|c| c as u8).collect(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(SCRIPT, u16::to_le_bytes),
        utf16(SCRIPT, u16::to_be_bytes),
    ];
    let clean = reprint(SCRIPT);
    assert_eq!(clean.lines().count(), 7);
    for bytes in variants {
        assert_eq!(printed(Parser::new("script", bytes.clone())), clean);
        assert_eq!(printed(trickle(bytes, None)), clean);
    }
}

#[test]
fn a_carriage_return_ends_a_comment_and_a_line() {
    assert_eq!(reprint("; no\r(assert false)"), "(assert false)\n");
    assert!(error("(push)\r(push)\r\n(push)\n (pull)").starts_with("script:4:3: "));
}

#[test]
fn text_that_has_a_meaning_must_be_unicode() {
    let first_error =
        |bytes: &[u8]| drain(Parser::new("f", bytes.into()), &mut Pool::new())[0].clone().unwrap_err().summary();
    assert_eq!(first_error(b"(assert (= \"\" \"caf\xE9\"))"), "f:1:19: stray byte 0xE9: save the script as UTF-8");
    assert!(first_error(b"(declare-const |\xE9| Int)").starts_with("f:1:17: stray byte"));
    let half_a_pair = "(assert (= \"\" \"?\"))".encode_utf16().map(|unit| if unit == 63 { 0xD800 } else { unit });
    assert!(first_error(&half_a_pair.flat_map(u16::to_le_bytes).collect::<Vec<u8>>()).contains("stray byte"));
}

#[test]
fn a_stream_gives_a_command_without_reading_past_it() {
    let (mut parser, mut pool) = (trickle("(push)\n (check-sat)".into(), Some(io::ErrorKind::BrokenPipe)), Pool::new());
    assert_eq!(parser.next_command(&mut pool).unwrap().unwrap().0, Command::Push(1));
    let (command, position) = parser.next_command(&mut pool).unwrap().unwrap();
    assert_eq!((command, position.line, position.column), (Command::CheckSat(None), 2, 2));
    assert!(parser.next_command(&mut pool).unwrap_err().summary().contains("cannot read the script"));
    assert!(parser.next_command(&mut pool).unwrap().is_none());
    assert_eq!(parser.error_at(position, "why".into()).to_string(), "script:2:2: why\n   (check-sat)\n   ^");
}

#[test]
fn a_failed_command_changes_nothing() {
    let script = "(declare-datatype T ((a) (b (f Missing))))(declare-datatype T ((a)))(assert (let x))\
        (assert (and (! true :named n) (forall ((x Int)) y)))(declare-const n Int)(assert (= x 0)) junk (assert (= n 0))";
    let outcomes = drain(trickle(script.into(), None), &mut Pool::new());
    let succeeded: Vec<bool> = outcomes.iter().map(Result::is_ok).collect();
    assert_eq!(succeeded, [false, true, false, false, true, false, false, true]);
}

#[test]
fn nothing_is_read_after_exit() {
    assert_eq!(parse_script(&mut Pool::new(), "(exit) \0 (assert").unwrap(), [Command::Exit]);
}

#[test]
fn damage_is_reported_where_it_is() {
    refused("(check-sat)‸\0(assert false)", "stray character U+0000");
    refused("(check-sat) ‸assert", "expected `(`");
    refused("(check-sat)‸)", "closes nothing");
    refused("(assert (and true‸\u{a0}true))", "U+00A0");
    refused("(declare-const caf‸é Int)", "between `|` bars");
    refused("(declare-const |a‸\\b| Int)", "in a quoted symbol");
    refused("(set-info :a (b ‸[c]))", "stray character `[`");
    refused("(x-ground ‸{)", "stray character");
    refused("(push)‸(assert (not true) (check-sat)", "a `)` is missing");
    refused("(echo ‸\"abc)", "inside this string");
    refused("(assert ‸|abc)", "inside this quoted symbol");
    refused("(assert (= ‸1e5 #b1))", "neither a number nor a name");
    refused("(assert (= ‸#b12 #b1))", "neither a number nor a name");
    refused("(‸asert true)", "did you mean `assert`?");
    refused("(‸)", "the name of a command");
    refused("(assert true ‸false)", "the form is `(assert term)`");
    refused("(assert (forall (‸x Int) true))", "(forall ((name sort) ...) term)");
    refused("(declare-fun f ‸Int Int)", "(declare-fun name (sort ...) sort)");
    refused("(assert (not‸))", "something must follow `not`");
}

#[test]
fn the_source_line_is_windowed_and_harmless() {
    let shown = |script: &str| parse_script(&mut Pool::new(), script).unwrap_err().to_string();
    assert_eq!(
        shown("(push)\n\t(assert (and |é\u{202e}| ; \u{1b}[2J\n true))"),
        "script:2:15: unknown symbol `é\u{fffd}`\n   (assert (and |é\u{fffd}| ; \u{fffd}[2J\n                ^"
    );
    let long = shown(&format!("(assert (and {0}oops {0}))", "true ".repeat(1000)));
    let lines: Vec<&str> = long.lines().collect();
    assert!(lines[1].len() < 140 && lines[1].starts_with("  ...") && lines[1].ends_with("..."), "{long}");
    assert_eq!(lines[1].find("oops"), lines[2].find('^'));
}

/// Whatever the damage, a stream and a file agree, nothing panics, and what is accepted prints as
/// a script that is accepted again.
#[test]
fn mutated_scripts_are_read_or_refused() {
    let rows: String = (0..17).map(|i| format!("(and (= x {i}) (= c red))")).collect();
    let seed = format!(
        "(set-logic ALL)(declare-datatypes ((L 1) (C 0)) ((par (T) ((no) (co (h T) (t (L T))))) (red (blue))))\
        (define-sort A (T) (Array Int T))(declare-fun f (C) Real)(declare-fun p (Int) Bool)(declare-const a (A (_ BitVec 4)))\
        (define-fun e ((x Int) (c C)) Bool (or {rows}))(push 1)(x-interpret-pred p (x-set (1) ((- 2))))\
        (assert (forall ((l (L Int))) (! (match l (((co u v) (let ((w u)) (p w))) (no (= l (as no (L Int)))))) :pattern ((h l)))))\
        (x-interpret-fun f (x-mapping ((red) ?)) 0.5)(assert (! (= ((_ extract 1 0) (select a 0)) #b01 (_ bv1 2)) :named n))\
        (get-value ((str.++ \"a\" (_ char #x41)) ((_ to_fp 5 11) RNE 1) ((_ is red) blue) (re.loop re.all 1 2)))(pop 1)"
    );
    let spaced = seed.replace('(', " ( ").replace(')', " ) ");
    let words: Vec<&str> = spaced.split_whitespace().collect();
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(1), 0);
    let rounds = std::env::var("MUTATIONS").map_or(400, |rounds| rounds.parse().unwrap());
    for _ in 0..rounds {
        let mut mutant = words.clone();
        for _ in 0..random.usize(0..4) {
            let at = random.usize(..mutant.len());
            match random.u8(..8) {
                0 => {
                    mutant[at] =
                        ["\"", "|", ";", "\0", "()", "0", "4294967295", ":k", "(or)", "nil"][random.usize(..10)]
                }
                1 => mutant.insert(at, words[random.usize(..words.len())]),
                2 => drop(mutant.remove(at)),
                _ if matches!(mutant[at], "(" | ")") => {}
                _ => mutant[at] = words[random.usize(..words.len())].trim_matches(['(', ')']),
            }
        }
        let script = mutant.join(" ");
        let outcome = |parser| {
            format!(
                "{:?}",
                drain(parser, &mut Pool::new()).iter().map(|r| r.as_ref().map_err(|e| e.summary())).collect::<Vec<_>>()
            )
        };
        let whole = outcome(Parser::new("script", script.clone().into()));
        assert_eq!(whole, outcome(trickle(script.clone().into(), None)), "{script}");
        if !whole.contains("Err(") {
            accepted += 1;
            reprint(&reprint(&script));
        }
    }
    assert!(accepted > rounds / 10 && accepted < rounds * 9 / 10, "{accepted}");
}
