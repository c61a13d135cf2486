//! Cuts a solver's output into replies: a list, or else a line.

use std::io::{BufReader, Read};

/// No reply that is a line is this long, so one that never ends is cut here.
const MAX_LINE: usize = 4096;

/// The replies in order, until the output ends. Comments between them are dropped.
pub(super) fn replies(output: impl Read) -> impl Iterator<Item = String> {
    let mut bytes = BufReader::with_capacity(1 << 16, output).bytes().map_while(Result::ok);
    std::iter::from_fn(move || {
        let first = loop {
            match bytes.next()? {
                b';' => _ = bytes.find(|&byte| byte == b'\n'),
                byte if byte.is_ascii_whitespace() => {}
                byte => break byte,
            }
        };
        let mut reply = vec![first];
        match first {
            b'(' => list(&mut bytes, &mut reply),
            _ => reply.extend(bytes.by_ref().take(MAX_LINE).take_while(|&byte| byte != b'\n')),
        }
        Some(String::from_utf8_lossy(reply.trim_ascii_end()).into_owned())
    })
}

/// Reads the rest of a list.
fn list(bytes: &mut impl Iterator<Item = u8>, reply: &mut Vec<u8>) {
    let (mut depth, mut closer) = (1, None);
    for byte in bytes {
        reply.push(byte);
        match (closer, byte) {
            // Solvers quote the script in their messages, without escaping its quotes.
            (_, b'\n') if reply.starts_with(b"(error") && reply.trim_ascii_end().ends_with(b"\")") => return,
            (Some(end), _) => closer = (byte != end).then_some(end),
            (None, b'"' | b'|') => closer = Some(byte),
            (None, b';') => closer = Some(b'\n'),
            (None, b'(') => depth += 1,
            (None, b')') if depth == 1 => return,
            (None, b')') => depth -= 1,
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn lists_end_at_their_own_parenthesis_and_words_at_the_end_of_the_line() {
        let output = "sat\r\n; note (\n((|a)| \"(\") ; )\n (b 1))\n(error \"odd \" quote\")\nout of memory\n(cut";
        let replies: Vec<String> = super::replies(output.as_bytes()).collect();
        assert_eq!(replies, ["sat", "((|a)| \"(\") ; )\n (b 1))", "(error \"odd \" quote\")", "out of memory", "(cut"]);
    }
}
