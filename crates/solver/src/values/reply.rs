//! Rewrites a solver's reply to `get-model` as a script that the parser can read.

use std::fmt::Write;

use crate::external::syntax;
use groundswell_logic::Func;
use rustc_hash::{FxHashMap, FxHashSet};

/// An entry is parsed under this name and its number, as its own name is in scope already.
pub const ENTRY: &str = "model entry ";
/// No script may declare a name that starts with `@`, so cvc5's are declared with this before them.
pub(super) const ELEMENT: &str = "element ";

/// `(define-fun name params sort body)`.
pub struct Entry<'a> {
    pub text: &'a str,
    pub name: &'a str,
    pub rest: [&'a str; 3],
}

/// The entries for the wanted symbols, and for the solver's own symbols that those use.
pub fn needed<'a>(items: &'a [String], wanted: &[String], known: &FxHashMap<String, Func>) -> Vec<Entry<'a>> {
    let entry = |text: &'a String| match syntax::items(text)?[..] {
        ["define-fun", name, params, sort, body] => {
            Some((syntax::symbol(name), Entry { text, name, rest: [params, sort, body] }))
        }
        _ => None,
    };
    let mut all: FxHashMap<&str, Entry> = items.iter().filter_map(entry).collect();
    let mut needed: Vec<Entry> = wanted.iter().filter_map(|name| all.remove(name.as_str())).collect();
    all.retain(|name, _| !known.contains_key(*name));
    let mut next = 0;
    while let Some(body) = needed.get(next).map(|entry| entry.rest[2]).filter(|_| !all.is_empty()) {
        needed.extend(syntax::tokens(body).filter_map(|token| all.remove(syntax::symbol(token))));
        next += 1;
    }
    needed
}

/// Whether a token is cvc5's name for an element of an uninterpreted sort.
fn is_abstract(token: &str) -> bool {
    syntax::symbol(token).starts_with('@')
}

/// The model as a script: first the declarations that it needs, as its entries come in any order.
pub fn script(items: &[String], entries: &[Entry], known: &FxHashMap<String, Func>) -> String {
    let (mut declarations, mut definitions, mut elements) = (String::new(), String::new(), FxHashSet::default());
    for item in items {
        // This is how Z3 lists the elements of a sort, and says that they are all.
        let _ = match syntax::tokens(item).nth(1) {
            Some("declare-fun") => writeln!(declarations, "{item}"),
            Some("forall") => writeln!(definitions, "(assert {item})"),
            _ => Ok(()),
        };
    }
    // It does not list an element that it gives to a constant that no assertion constrains.
    let listed: FxHashSet<&str> =
        items.iter().filter_map(|item| syntax::tokens(item).nth(2)).map(syntax::symbol).collect();
    for token in entries.iter().flat_map(|entry| syntax::tokens(entry.rest[2])) {
        let name = syntax::symbol(token);
        if let Some((sort, _)) = name.rsplit_once("!val!")
            && !token.starts_with('"')
            && !listed.contains(name)
            && !known.contains_key(name)
            && elements.insert(token)
        {
            let _ = writeln!(declarations, "(declare-const {token} |{sort}|)");
        }
    }
    for (number, Entry { name, rest: [params, sort, body], .. }) in entries.iter().enumerate() {
        if !known.contains_key(syntax::symbol(name)) {
            let params = syntax::items(params).unwrap_or_default();
            let domain: Vec<&str> = params.iter().filter_map(|param| syntax::items(param)?.pop()).collect();
            let _ = writeln!(declarations, "(declare-fun {name} ({}) {sort})", domain.join(" "));
        }
        let _ = write!(definitions, "(define-fun |{ENTRY}{number}| {params} {sort}");
        let mut rest = syntax::tokens(body);
        while let Some(token) = rest.next() {
            if !is_abstract(token) || known.contains_key(syntax::symbol(token)) {
                definitions.extend([" ", token]);
                continue;
            }
            // It stands in `(as name sort)`.
            let (name, mut depth) = (format!("|{ELEMENT}{}|", syntax::symbol(token)), 1);
            let in_sort = |token: &&str| {
                depth += i32::from(*token == "(") - i32::from(*token == ")");
                depth > 0
            };
            let sort = rest.by_ref().take_while(in_sort).collect::<Vec<_>>().join(" ");
            let _ = write!(definitions, " {name} {sort})");
            if elements.insert(token) {
                let _ = writeln!(declarations, "(declare-const {name} {sort})");
            }
        }
        definitions.push_str(")\n");
    }
    declarations + &definitions
}
