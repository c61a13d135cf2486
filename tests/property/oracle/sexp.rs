//! Reads s-expressions. Square brackets make a list too: they hold what only the oracle sees.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sexp<'a> {
    /// As it is written, with any quotes.
    Atom(&'a str),
    List(Vec<Sexp<'a>>),
}

pub fn read(text: &str) -> Vec<Sexp<'_>> {
    let (bytes, mut at, mut open) = (text.as_bytes(), 0, vec![Vec::new()]);
    let until = |from: usize, stop: &dyn Fn(u8) -> bool| (from..bytes.len()).find(|&i| stop(bytes[i]));
    while let Some(&byte) = bytes.get(at) {
        let start = at;
        at += 1;
        match byte {
            b' ' | b'\n' => continue,
            b'(' | b'[' => {
                open.push(Vec::new());
                continue;
            }
            b')' | b']' => {}
            b'|' | b'"' => {
                at = until(at, &|next| next == byte).expect("a closing quote") + 1;
                while byte == b'"' && bytes.get(at) == Some(&byte) {
                    at = until(at + 1, &|next| next == byte).expect("a closing quote") + 1;
                }
            }
            _ => at = until(at, &|next| b" \n()[]".contains(&next)).unwrap_or(bytes.len()),
        }
        let item = match byte {
            b')' | b']' => Sexp::List(open.pop().expect("an open list")),
            _ => Sexp::Atom(&text[start..at]),
        };
        open.last_mut().expect("no more lists closed than opened").push(item);
    }
    assert_eq!(open.len(), 1, "a list is not closed");
    open.remove(0)
}

impl<'a> Sexp<'a> {
    #[track_caller]
    pub fn atom(&self) -> &'a str {
        match self {
            Sexp::Atom(text) => text,
            Sexp::List(_) => panic!("expected an atom: {self}"),
        }
    }

    /// The items of a list. An atom has none.
    pub fn items(&self) -> &[Sexp<'a>] {
        match self {
            Sexp::Atom(_) => &[],
            Sexp::List(items) => items,
        }
    }

    /// The atom that a list starts with, or else nothing, and the other items.
    pub fn form(&self) -> (&'a str, &[Sexp<'a>]) {
        match self.items() {
            [Sexp::Atom(head), rest @ ..] => (head, rest),
            items => ("", items),
        }
    }

    /// Visits this expression and all those inside it.
    pub fn walk(&self, visit: &mut impl FnMut(&Sexp<'a>)) {
        visit(self);
        self.items().iter().for_each(|item| item.walk(visit));
    }
}

impl fmt::Display for Sexp<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Sexp::List(items) = self else { return f.write_str(self.atom()) };
        f.write_str("(")?;
        for (i, item) in items.iter().enumerate() {
            write!(f, "{}{item}", if i > 0 { " " } else { "" })?;
        }
        f.write_str(")")
    }
}
