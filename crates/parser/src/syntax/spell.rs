//! Respells our tokens for smt2parser, one on each line, and explains its syntax errors.
//!
//! Only the kind of a name, a constant or a keyword matters to the grammar, so each is spelled in
//! the shortest way. That also admits what Z3 reads and smt2parser's lexer does not: `007`, a
//! function named `push`, `(_ char #x41)`, and any term in a pattern.

use groundswell_logic::Fold;

use crate::error::{Fault, Result, unknown};
use crate::lexer::{Kind, LONG_LIST, Lexer, Text, Token};

const NAME: &str = "||";
const CONSTANT: &str = "\"\"";
const KEYWORD: &str = ":";

/// Each aggregate's name, what it is made of, and its items after the variables.
pub(crate) const AGGREGATES: &[(&str, Fold, &str)] = &[
    ("x-count", Fold::Sum, "formula"),
    ("x-sum", Fold::Sum, "formula number"),
    ("x-min", Fold::Min, "formula number otherwise"),
    ("x-max", Fold::Max, "formula number otherwise"),
    ("x-distinct", Fold::Distinct, "formula term"),
];

/// A token that smt2parser is given.
#[derive(Clone, Copy)]
pub(super) struct Word {
    pub token: Token,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// No visitor is called for it.
    Punctuation,
    /// `let`, `forall`, `exists`, `match` or `!`.
    Opener,
    Leaf,
    /// The operator of a list such as `(or)`, spelled as a constant.
    Empty,
}

pub(super) struct Speller<'a> {
    pub text: Text<'a>,
    pub out: &'a mut Vec<u8>,
    pub words: &'a mut Vec<Word>,
    pub bulk_from: usize,
}

impl Speller<'_> {
    #[inline]
    fn put(&mut self, spelling: &str, token: Token, role: Role) {
        self.out.push(b'\n');
        self.out.extend_from_slice(spelling.as_bytes());
        self.words.push(Word { token, role });
    }

    /// Adds tokens that the grammar wants and the script does not have. Their kind is [`Kind::End`].
    fn fill(&mut self, spellings: &[&str], at: usize) {
        for &spelling in spellings {
            let role = if spelling == NAME { Role::Leaf } else { Role::Punctuation };
            self.put(spelling, Token { kind: Kind::End, start: at, end: at }, role);
        }
    }

    pub fn spell(mut self, wrapper: &str, item: Token) -> Result<()> {
        let mut lexer = self.text.lexer(item);
        match wrapper {
            "" => {
                self.put("(", lexer.token(), Role::Punctuation);
                let name = lexer.token();
                self.put(self.text.word(name), name, Role::Punctuation);
            }
            "(assert" => self.fill(&[wrapper], item.start),
            _ => self.fill(&[wrapper, NAME], item.start),
        }
        loop {
            let token = lexer.token();
            match token.kind {
                Kind::End => break,
                Kind::Stray => return Err(self.text.unexpected(token, "")),
                Kind::Open => self.list(token, &mut lexer)?,
                Kind::Close => self.put(")", token, Role::Punctuation),
                Kind::Symbol | Kind::Quoted => self.put(NAME, token, Role::Leaf),
                Kind::Keyword => {
                    self.put(KEYWORD, token, Role::Leaf);
                    if !matches!(lexer.clone().token().kind, Kind::Keyword | Kind::Close | Kind::End | Kind::Stray) {
                        self.put(NAME, lexer.item(), Role::Leaf);
                    }
                }
                _ => self.put(CONSTANT, token, Role::Leaf),
            }
        }
        if !wrapper.is_empty() {
            self.fill(&[")"], item.end);
        }
        Ok(())
    }

    /// Spells the start of a list, or all of it.
    fn list(&mut self, open: Token, lexer: &mut Lexer) -> Result<()> {
        let mut rest = lexer.clone();
        let head = rest.token();
        match self.text.raw(head) {
            b"and" | b"or" | b"distinct" | b"+" | b"*" if rest.eat(b')') => self.put(CONSTANT, head, Role::Empty),
            b"or" | b"ite" if let Some(list) = self.bulk(open, rest.clone()) => {
                self.put(CONSTANT, list, Role::Leaf);
                rest.at = list.end;
            }
            word @ (b"let" | b"forall" | b"exists" | b"match" | b"!") => {
                self.put("(", open, Role::Punctuation);
                self.put(self.text.word(head), head, Role::Opener);
                let mut after = rest.clone();
                if !matches!(word, b"match" | b"!") && after.eat(b'(') && after.eat(b')') {
                    self.fill(&["(", "(", NAME, NAME, ")", ")"], rest.at);
                    rest = after;
                }
            }
            word @ (b"as" | b"_") if word == b"as" || !is_wildcard_case(rest.clone()) => {
                self.put("(", open, Role::Punctuation);
                self.put(self.text.word(head), head, Role::Punctuation);
                while word == b"_"
                    && let Some(index) = rest.next_item()
                {
                    self.put(NAME, index, Role::Leaf);
                }
            }
            word if word.starts_with(b"x-")
                && AGGREGATES.iter().any(|known| known.0.as_bytes() == word)
                && binds_variables(rest.clone()) =>
            {
                rest.at = open.start;
                self.put(CONSTANT, rest.item(), Role::Leaf);
            }
            b"lambda" if binds_variables(rest.clone()) => {
                return Err(head.fault("`lambda` is not supported: declare the array, and define it with `forall`"));
            }
            _ if head.is_symbol() && binds_variables(rest.clone()) => {
                let binders = ["forall", "exists", "let"].into_iter().chain(AGGREGATES.iter().map(|known| known.0));
                return Err(head.fault(unknown("binder", &self.text.name(head)?, binders)));
            }
            _ => {
                self.put("(", open, Role::Punctuation);
                if head.kind != Kind::Symbol {
                    return Ok(());
                }
                self.put(NAME, head, Role::Leaf);
            }
        }
        *lexer = rest;
        Ok(())
    }

    /// The whole list, if it is long and starts like a table. It has a second argument, so it is
    /// not the binding of a variable that is named `or`.
    fn bulk(&self, open: Token, mut rest: Lexer) -> Option<Token> {
        let mut row = rest.clone();
        let is_row = row.eat(b'(') && (row.eat_word("=") || row.eat_word("and") && row.eat(b'(') && row.eat_word("="));
        if open.start < self.bulk_from || !is_row || rest.next_item().is_none() || rest.eat(b')') {
            return None;
        }
        rest.at = open.start;
        Some(rest.item()).filter(|list| list.end - list.start > LONG_LIST)
    }
}

/// Whether the next item is a list of sorted variables, and cannot be a term.
fn binds_variables(mut rest: Lexer) -> bool {
    rest.eat(b'(') && rest.eat(b'(') && !rest.eat_word("as") && !rest.eat_word("_") && !rest.eat_word("lambda")
}

/// Whether what follows a `_` is one term, as in the last case of a `match`.
fn is_wildcard_case(mut rest: Lexer) -> bool {
    rest.next_item().is_some() && rest.eat(b')')
}

/// Explains why the grammar refused the word at `index`.
pub(super) fn syntax_fault(text: Text, words: &[Word], index: usize) -> Fault {
    let index = index.min(words.len() - 1);
    let token = words[index].token;
    // The lists around the word, innermost first, each as the position of its `(`.
    let mut depth = 0;
    let around = (0..index).rev().filter(|&i| {
        depth += i32::from(words[i].token.kind == Kind::Close);
        let opens = words[i].token.kind == Kind::Open;
        let encloses = opens && depth == 0;
        depth -= i32::from(opens && depth > 0);
        encloses
    });
    let form =
        around.take(3).filter(|&i| words[i + 1].role != Role::Leaf).find_map(|i| usage(text.raw(words[i + 1].token)));
    let hint = match (&words[..index], form) {
        ([.., open, name], _)
            if token.kind == Kind::Close && open.token.kind == Kind::Open && name.token.is_symbol() =>
        {
            format!(": something must follow {} in this list", text.show(name.token))
        }
        (_, Some(form)) => format!(": the form is `{form}`"),
        _ => String::new(),
    };
    token.fault(format!("unexpected {}{hint}", text.show(token)))
}

fn usage(word: &[u8]) -> Option<&'static str> {
    Some(match word {
        b"let" => "(let ((name term) ...) term)",
        b"forall" => "(forall ((name sort) ...) term)",
        b"exists" => "(exists ((name sort) ...) term)",
        b"match" => "(match term ((pattern term) ...))",
        b"!" => "(! term :keyword value ...)",
        b"as" => "(as name sort)",
        b"_" => "(_ name index ...)",
        b"assert" => "(assert term)",
        b"declare-const" => "(declare-const name sort)",
        b"declare-fun" => "(declare-fun name (sort ...) sort)",
        b"define-fun" => "(define-fun name ((name sort) ...) sort term)",
        b"define-fun-rec" => "(define-fun-rec name ((name sort) ...) sort term)",
        b"define-sort" => "(define-sort name (name ...) sort)",
        b"set-logic" => "(set-logic name)",
        b"get-info" => "(get-info :keyword)",
        b"get-option" => "(get-option :keyword)",
        _ => return None,
    })
}
