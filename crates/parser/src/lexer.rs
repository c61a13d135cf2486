//! The tokens of one balanced command. Every byte is white space, a comment, or part of a token.

use std::borrow::Cow;

use crate::error::{Fault, Result, quote};

/// The splitter notes where each list of more bytes than this ends.
pub(crate) const LONG_LIST: usize = 96;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Open,
    Close,
    Symbol,
    /// A symbol between bars.
    Quoted,
    Keyword,
    Numeral,
    Decimal,
    Hexadecimal,
    Binary,
    String,
    /// A whole list, not looked into yet.
    List,
    /// Bytes that are no token.
    Stray,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub kind: Kind,
    pub start: usize,
    pub end: usize,
}

impl Token {
    pub fn is_symbol(self) -> bool {
        matches!(self.kind, Kind::Symbol | Kind::Quoted)
    }

    pub fn is_constant(self) -> bool {
        matches!(self.kind, Kind::Numeral | Kind::Decimal | Kind::Hexadecimal | Kind::Binary | Kind::String)
    }

    pub fn fault(self, cause: impl Into<String>) -> Fault {
        Fault::new(self.start, cause)
    }
}

pub(crate) const fn byte_set(members: &[u8]) -> [bool; 256] {
    let (mut set, mut i) = ([false; 256], 0);
    while i < members.len() {
        set[members[i] as usize] = true;
        i += 1;
    }
    set
}

/// The characters of a simple symbol, and the comma that Z3 allows too.
const IN_WORD: [bool; 256] =
    byte_set(b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789~!@$%^&*_-+=<>.?/,");

#[inline]
pub(crate) fn is_in_word(byte: u8) -> bool {
    IN_WORD[usize::from(byte)]
}

#[inline]
pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// Describes the character at the start of `bytes`, which no token can hold.
pub(crate) fn stray(bytes: &[u8]) -> String {
    match bytes[..bytes.len().min(4)].utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next()) {
        Some(c) if c.is_ascii_graphic() => format!("stray character `{c}`"),
        Some(c) if c.is_alphanumeric() => format!("stray character `{c}`: a name that holds it goes between `|` bars"),
        Some(c) => format!("stray character U+{:04X}", u32::from(c)),
        None => format!("stray byte 0x{:02X}: save the script as UTF-8", bytes[0]),
    }
}

/// The kind of a word that starts with a digit. Z3 allows `007` and `1.`.
pub(crate) fn number_kind(word: &[u8]) -> Kind {
    match word.iter().position(|byte| !byte.is_ascii_digit()) {
        None if !word.is_empty() => Kind::Numeral,
        Some(dot @ 1..) if word[dot] == b'.' && word[dot + 1..].iter().all(u8::is_ascii_digit) => Kind::Decimal,
        _ => Kind::Stray,
    }
}

/// A script, with the long lists of the command being read.
#[derive(Clone, Copy)]
pub(crate) struct Text<'a> {
    pub bytes: &'a [u8],
    pub long_lists: &'a [(usize, usize)],
}

impl<'a> Text<'a> {
    /// A lexer for the tokens that make up `item`.
    pub fn lexer(self, item: Token) -> Lexer<'a> {
        Lexer { text: Text { bytes: &self.bytes[..item.end], ..self }, at: item.start }
    }

    /// A lexer for the items of a list. It ends with the list's `)`.
    pub fn enter(self, list: Token, expected: &str) -> Result<Lexer<'a>> {
        match list.kind {
            Kind::List => Ok(self.lexer(Token { start: list.start + 1, ..list })),
            _ => Err(self.unexpected(list, expected)),
        }
    }

    #[inline]
    pub fn raw(self, token: Token) -> &'a [u8] {
        &self.bytes[token.start..token.end]
    }

    /// The text of a token that is not quoted, and so is ASCII.
    #[inline]
    pub fn word(self, token: Token) -> &'a str {
        str::from_utf8(self.raw(token)).unwrap_or_default()
    }

    /// The name that a symbol spells.
    #[inline]
    pub fn name(self, token: Token) -> Result<Cow<'a, str>> {
        match token.kind {
            Kind::Symbol => Ok(self.word(token).into()),
            Kind::Quoted => {
                let banned = |&byte: &u8| byte == b'\\' || byte.is_ascii_control() && !is_space(byte);
                match self.raw(token).iter().position(banned).map(|i| token.start + i) {
                    Some(at) => Err(Fault::new(at, format!("{} in a quoted symbol", stray(&self.bytes[at..])))),
                    None => self.between_quotes(token),
                }
            }
            _ => Err(self.unexpected(token, "a name")),
        }
    }

    /// What a string literal holds, with its `\u` escapes as they are.
    pub fn string(self, token: Token) -> Result<String> {
        match token.kind {
            Kind::String => Ok(self.between_quotes(token)?.replace("\"\"", "\"")),
            _ => Err(self.unexpected(token, "a string")),
        }
    }

    fn between_quotes(self, token: Token) -> Result<Cow<'a, str>> {
        match str::from_utf8(&self.bytes[token.start + 1..token.end - 1]) {
            Ok(text) if text.contains('\r') => Ok(text.replace("\r\n", "\n").into()),
            Ok(text) => Ok(text.into()),
            Err(error) => {
                let at = token.start + 1 + error.valid_up_to();
                Err(Fault::new(at, stray(&self.bytes[at..])))
            }
        }
    }

    /// An item as SMT-LIB text, without comments and with single spaces. Such text is only passed
    /// on, so a quotation that is not UTF-8 is taken for Windows-1252.
    pub fn verbatim(self, item: Token) -> Result<String> {
        let (mut lexer, mut out) = (self.lexer(item), String::new());
        loop {
            let token = lexer.token();
            match token.kind {
                Kind::End => return Ok(out),
                Kind::Stray => return Err(self.unexpected(token, "")),
                Kind::Close => {}
                _ if out.is_empty() || out.ends_with('(') => {}
                _ => out.push(' '),
            }
            let raw = self.raw(token);
            let latin = |_| encoding_rs::WINDOWS_1252.decode_without_bom_handling(raw).0;
            let text = str::from_utf8(raw).map_or_else(latin, Cow::from).replace("\r\n", "\n");
            match token.kind {
                // Solvers refuse a backslash between bars, as in the LaTeX of a `:source`.
                Kind::Quoted if text.contains('\\') => {
                    out.extend(["\"", &text[1..text.len() - 1].replace('"', "\"\""), "\""]);
                }
                _ => out.push_str(&text),
            }
        }
    }

    /// A token for a message.
    pub fn show(self, token: Token) -> String {
        match token.kind {
            Kind::List => "`(`".into(),
            _ => quote(&String::from_utf8_lossy(self.raw(token))),
        }
    }

    #[cold]
    pub fn unexpected(self, token: Token, expected: &str) -> Fault {
        token.fault(match (token.kind, self.raw(token)) {
            (Kind::Stray, [b'0'..=b'9' | b'#', ..]) => format!("{} is neither a number nor a name", self.show(token)),
            (Kind::Stray, _) => stray(&self.bytes[token.start..]),
            (Kind::End, _) => format!("expected {expected}"),
            _ => format!("expected {expected}, found {}", self.show(token)),
        })
    }
}

#[derive(Clone)]
pub(crate) struct Lexer<'a> {
    text: Text<'a>,
    pub at: usize,
}

impl Lexer<'_> {
    /// Moves to the next token and gives its first byte.
    #[inline(always)]
    fn skip_space(&mut self) -> Option<u8> {
        loop {
            match *self.text.bytes.get(self.at)? {
                b';' => self.at = self.find(self.at, b'\n', b'\r'),
                byte if is_space(byte) => self.at += 1,
                byte => return Some(byte),
            }
        }
    }

    /// The offset after the next `a` or `b`, or the end.
    #[inline(never)]
    fn find(&self, from: usize, a: u8, b: u8) -> usize {
        memchr::memchr2(a, b, &self.text.bytes[from..]).map_or(self.text.bytes.len(), |i| from + i + 1)
    }

    #[inline(always)]
    fn skip_word(&mut self) {
        while self.text.bytes.get(self.at).is_some_and(|&byte| is_in_word(byte)) {
            self.at += 1;
        }
    }

    #[inline(always)]
    pub fn token(&mut self) -> Token {
        let Some(first) = self.skip_space() else { return Token { kind: Kind::End, start: self.at, end: self.at } };
        let start = self.at;
        self.at += 1;
        let kind = match first {
            b'(' => Kind::Open,
            b')' => Kind::Close,
            _ if is_in_word(first) => {
                self.skip_word();
                if first.is_ascii_digit() { number_kind(&self.text.bytes[start..self.at]) } else { Kind::Symbol }
            }
            _ => self.rare_token(first, start),
        };
        Token { kind, start, end: self.at }
    }

    #[inline(never)]
    fn rare_token(&mut self, first: u8, start: usize) -> Kind {
        match first {
            b'|' => {
                self.at = self.find(self.at, first, first);
                Kind::Quoted
            }
            b'"' => loop {
                self.at = self.find(self.at, first, first);
                if self.text.bytes.get(self.at) != Some(&first) {
                    break Kind::String;
                }
                self.at += 1;
            },
            b':' | b'#' => {
                self.skip_word();
                match &self.text.bytes[start..self.at] {
                    [b':', _, ..] => Kind::Keyword,
                    [_, _] => Kind::Stray,
                    [_, b'x', digits @ ..] if digits.iter().all(u8::is_ascii_hexdigit) => Kind::Hexadecimal,
                    [_, b'b', digits @ ..] if digits.iter().all(|digit| matches!(digit, b'0' | b'1')) => Kind::Binary,
                    _ => Kind::Stray,
                }
            }
            _ => Kind::Stray,
        }
    }

    /// The next token, or the whole of the next list. Either takes bounded time for a list.
    #[inline(always)]
    pub fn item(&mut self) -> Token {
        let token = self.token();
        if token.kind == Kind::Open { self.rest_of_list(token.start) } else { token }
    }

    #[inline(never)]
    fn rest_of_list(&mut self, start: usize) -> Token {
        let mut depth = 1;
        while depth > 0 {
            if self.at - start > LONG_LIST
                && let Ok(index) = self.text.long_lists.binary_search_by_key(&start, |list| list.0)
            {
                self.at = self.text.long_lists[index].1;
                break;
            }
            match self.token().kind {
                Kind::Open => depth += 1,
                Kind::Close | Kind::End => depth -= 1,
                _ => {}
            }
        }
        Token { kind: Kind::List, start, end: self.at }
    }

    /// The next item of the current list. The list's `)` is left unread.
    #[inline]
    pub fn next_item(&mut self) -> Option<Token> {
        (self.skip_space()? != b')').then(|| self.item())
    }

    /// An upper bound on the number of lists that remain.
    pub fn lists_ahead(&self) -> usize {
        memchr::memchr_iter(b'(', &self.text.bytes[self.at..]).count()
    }

    /// The remaining items of the current list.
    pub fn items(&mut self) -> Vec<Token> {
        std::iter::from_fn(|| self.next_item()).collect()
    }

    /// The next item, which must be there.
    pub fn required(&mut self, expected: &str) -> Result<Token> {
        self.next_item().ok_or_else(|| self.text.unexpected(self.token(), expected))
    }

    /// Reads this parenthesis if it comes next.
    #[inline(always)]
    pub fn eat(&mut self, parenthesis: u8) -> bool {
        let found = self.skip_space() == Some(parenthesis);
        self.at += usize::from(found);
        found
    }

    /// Reads this simple symbol if it comes next.
    #[inline(always)]
    pub fn eat_word(&mut self, word: &str) -> bool {
        self.skip_space();
        let rest = self.text.bytes[self.at..].strip_prefix(word.as_bytes());
        let found = rest.is_some_and(|rest| rest.first().is_none_or(|&byte| !is_in_word(byte)));
        self.at += if found { word.len() } else { 0 };
        found
    }

    #[inline(always)]
    pub fn open(&mut self, expected: &str) -> Result<()> {
        if self.eat(b'(') { Ok(()) } else { Err(self.text.unexpected(self.token(), expected)) }
    }

    #[inline(always)]
    pub fn close(&mut self) -> Result<()> {
        if self.eat(b')') { Ok(()) } else { Err(self.text.unexpected(self.token(), "`)`")) }
    }
}
