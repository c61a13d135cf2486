//! Takes a solver's replies apart as text. They may hold forms that only that solver reads.

use std::ops::Range;

/// Where each parenthesis and each atom is. Comments are skipped.
fn spans(text: &str) -> impl Iterator<Item = Range<usize>> {
    let (bytes, mut at) = (text.as_bytes(), 0);
    let find = move |from: usize, is_end: &dyn Fn(u8) -> bool| {
        bytes[from..].iter().position(|&byte| is_end(byte)).map_or(bytes.len(), |offset| from + offset)
    };
    std::iter::from_fn(move || {
        let mut start = find(at, &|byte| !byte.is_ascii_whitespace());
        while *bytes.get(start)? == b';' {
            start = find(find(start, &|byte| byte == b'\n'), &|byte| !byte.is_ascii_whitespace());
        }
        at = start + 1;
        match bytes[start] {
            b'(' | b')' => {}
            quote @ (b'"' | b'|') => loop {
                at = (find(at, &|byte| byte == quote) + 1).min(bytes.len());
                if quote == b'|' || bytes.get(at) != Some(&b'"') {
                    break;
                }
                at += 1;
            },
            _ => at = find(at, &|byte| byte.is_ascii_whitespace() || b"();\"|".contains(&byte)),
        }
        Some(start..at)
    })
}

pub fn tokens(text: &str) -> impl Iterator<Item = &str> {
    spans(text).map(|span| &text[span])
}

/// The members of a list, or `None` if the text is not a whole list.
pub fn items(text: &str) -> Option<Vec<&str>> {
    let (mut spans, mut items, mut depth, mut start) = (spans(text), Vec::new(), 0, 0);
    spans.next().filter(|span| &text[span.clone()] == "(")?;
    for span in spans {
        if depth == 0 {
            start = span.start;
        }
        match &text[span.clone()] {
            "(" => depth += 1,
            ")" if depth == 0 => return Some(items),
            ")" => depth -= 1,
            _ => {}
        }
        if depth == 0 {
            items.push(&text[start..span.end]);
        }
    }
    None
}

/// A symbol without its `|` quotes.
pub fn symbol(token: &str) -> &str {
    token.strip_prefix('|').and_then(|rest| rest.strip_suffix('|')).unwrap_or(token)
}

/// What a string literal holds.
pub fn string(token: &str) -> String {
    token.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(token).replace("\"\"", "\"")
}

/// The same tokens on one line, with single spaces.
pub fn one_line(text: &str) -> String {
    let (mut line, mut previous) = (String::new(), "(");
    for token in tokens(text) {
        line.extend([if previous == "(" || token == ")" { "" } else { " " }, token]);
        previous = token;
    }
    line
}

/// The text with a suffix taken off each symbol that ends in it.
pub fn without_suffix(text: &str, suffix: &str) -> String {
    let (mut out, mut done) = (String::new(), 0);
    for span in spans(text).filter(|span| text[span.clone()].ends_with(suffix)) {
        out.push_str(&text[done..span.end - suffix.len()]);
        done = span.end;
    }
    out + &text[done..]
}

#[cfg(test)]
mod tests {
    use super::{items, one_line};

    #[test]
    fn quotes_and_comments_hide_parentheses() {
        let text = "( a ; )\n (b (|)é| \"\"\")\")) \"x\"\"y\" ())";
        assert_eq!(items(text).unwrap(), ["a", "(b (|)é| \"\"\")\"))", "\"x\"\"y\"", "()"]);
        assert_eq!(one_line(text), "(a (b (|)é| \"\"\")\")) \"x\"\"y\" ())");
        assert_eq!((items("(a (b)"), items("a"), items("(\"a)")), (None, None, None));
    }
}
