//! Reads any bytes as a script. A stream must read like a file, and what parses must print and parse again.

#![no_main]

#[allow(dead_code)]
#[path = "../../crates/parser/tests/parser/support.rs"]
mod support;

use std::io::{Cursor, Read};

use groundswell_logic::Pool;
use groundswell_parser::{Command, Error, Parser, parse_script};

/// Gives a few bytes at a time, as a pipe may.
struct Trickle(Cursor<Vec<u8>>, usize);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(&mut buffer[..self.1])
    }
}

/// The commands before the first error, and that error.
fn until_error(results: Vec<Result<Command, Error>>) -> (Vec<Command>, Option<String>) {
    for error in results.iter().filter_map(|result| result.as_ref().err()) {
        assert!(error.to_string().contains("script:"), "{error}");
    }
    let error = results.iter().find_map(|result| Some(result.as_ref().err()?.summary()));
    (results.into_iter().map_while(Result::ok).collect(), error)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut pool = Pool::new();
    let whole = until_error(support::drain(Parser::new("script", bytes.into()), &mut pool));
    let stream = Parser::streaming("script", Box::new(Trickle(Cursor::new(bytes.into()), 1 + bytes.len() % 7)));
    assert_eq!(until_error(support::drain(stream, &mut Pool::new())), whole);

    let printed = support::print_script(&mut pool, &whole.0);
    if let Err(error) = parse_script(&mut Pool::new(), &printed) {
        panic!("{error}\n{printed}");
    }
});
