//! Reads a value of a datatype with fields, written as an SMT-LIB term such as `(pair 1 red)`.
//!
//! A value is a flat list of steps, so that nothing recurses on a long list of `cons` cells.

use groundswell_logic::{Literal, Op, Pool, Sort, SortKind, Term};
use num_rational::BigRational;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::number::{self, Mark};
use super::text_map::TextMap;

/// Ends the search through a datatype that recurs at ever larger parameters.
const MAX_SORTS: usize = 1000;

/// One node of a value, after those of its fields.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Step {
    Literal(Literal),
    Construct { sort: Sort, constructor: u32, fields: usize },
}

/// The sorts that a value may hold.
pub(crate) struct Grammar {
    root: Sort,
    rules: FxHashMap<Sort, Rule>,
}

struct Rule {
    kind: SortKind,
    constructors: TextMap,
    fields: Vec<Vec<Sort>>,
}

impl Grammar {
    pub(super) fn of(pool: &mut Pool, root: Sort) -> Self {
        let (mut rules, mut queue) = (FxHashMap::default(), std::collections::VecDeque::from([root]));
        while let Some(sort) = queue.pop_front().filter(|_| rules.len() < MAX_SORTS) {
            rules.entry(sort).or_insert_with(|| {
                let count = pool.constructors(sort).len() as u32;
                let fields: Vec<Vec<Sort>> = (0..count).map(|ordinal| pool.field_sorts(sort, ordinal)).collect();
                queue.extend(fields.iter().flatten());
                let constructors = pool.constructors(sort).iter().map(|c| pool.text(c.name)).collect();
                Rule { kind: pool.sort_kind(sort).clone(), constructors, fields }
            });
        }
        Self { root, rules }
    }

    pub(super) fn parse(&self, text: &str) -> Option<Box<[Step]>> {
        let (mut tokens, mut steps) = (Tokens(text), Vec::new());
        // The constructors whose fields are being read, each with the sorts of the fields still to come.
        let mut open: Vec<(Step, &[Sort])> = Vec::new();
        let mut sort = self.root;
        loop {
            let rule = self.rules.get(&sort)?;
            if rule.fields.is_empty() {
                steps.push(Step::Literal(tokens.literal(&rule.kind)?));
            } else {
                let is_applied = !tokens.starts_with(["(", "as"]) && tokens.eat("(");
                let constructor = rule.constructors.get(tokens.identifier()?)? as usize;
                let fields = &rule.fields[constructor];
                let step = Step::Construct { sort, constructor: constructor as u32, fields: fields.len() };
                match (is_applied, fields.is_empty()) {
                    (true, false) => open.push((step, fields)),
                    (false, true) => steps.push(step),
                    _ => return None,
                }
            }
            while let Some((step, _)) = open.pop_if(|(_, fields)| fields.is_empty()) {
                tokens.expect(")")?;
                steps.push(step);
            }
            let Some((_, fields)) = open.last_mut() else { return tokens.0.is_empty().then(|| steps.into()) };
            (sort, *fields) = (fields[0], &fields[1..]);
        }
    }
}

pub(super) fn build(pool: &mut Pool, steps: &[Step]) -> Term {
    let mut terms = Vec::new();
    for step in steps {
        let term = match *step {
            Step::Literal(ref literal) => pool.literal(literal.clone()),
            Step::Construct { sort, constructor, fields } => {
                let args = terms.split_off(terms.len() - fields);
                pool.raw_app(Op::Construct(constructor), &args, sort)
            }
        };
        terms.push(term);
    }
    terms[0]
}

/// The text that is still to be read.
#[derive(Clone, Copy)]
struct Tokens<'a>(&'a str);

impl<'a> Tokens<'a> {
    /// A symbol or a string comes with its quotes.
    fn next(&mut self) -> Option<&'a str> {
        let text = self.0.trim_start();
        let length = match *text.as_bytes().first()? {
            b'(' | b')' => 1,
            b'|' => text[1..].find('|')? + 2,
            b'"' => {
                let mut end = 0;
                while text[end..].starts_with('"') {
                    end += text[end + 1..].find('"')? + 2;
                }
                end
            }
            _ => text.find(|c: char| c.is_whitespace() || "()|\"".contains(c)).unwrap_or(text.len()),
        };
        self.0 = &text[length..];
        Some(&text[..length])
    }

    fn starts_with<const N: usize>(mut self, tokens: [&str; N]) -> bool {
        tokens.iter().all(|token| self.next() == Some(token))
    }

    fn expect(&mut self, token: &str) -> Option<()> {
        (self.next()? == token).then_some(())
    }

    fn eat(&mut self, token: &str) -> bool {
        self.starts_with([token]) && self.next().is_some()
    }

    /// Skips a parenthesis and `head`, if they come next.
    fn enter(&mut self, head: &str) -> bool {
        self.starts_with(["(", head]) && self.eat("(") && self.eat(head)
    }

    /// A symbol, perhaps with `as` and a sort, which is known already.
    fn identifier(&mut self) -> Option<&'a str> {
        let mut depth = usize::from(self.enter("as"));
        let name = self.next()?;
        while depth > 0 {
            match self.next()? {
                "(" => depth += 1,
                ")" => depth -= 1,
                _ => {}
            }
        }
        Some(name.trim_matches('|'))
    }

    fn literal(&mut self, kind: &SortKind) -> Option<Literal> {
        Some(match *kind {
            SortKind::Bool => Literal::Bool(self.next()?.parse().ok()?),
            SortKind::Int => Literal::Int(self.number(3).filter(BigRational::is_integer)?.to_integer()),
            SortKind::Real => Literal::Real(self.number(3)?),
            SortKind::String => {
                Literal::unescape(&self.next()?.strip_prefix('"')?.strip_suffix('"')?.replace("\"\"", "\"")).ok()?
            }
            SortKind::BitVec(width) if self.enter("_") => {
                let bits = number::bits(self.next()?.strip_prefix("bv")?, width, Mark::Point).ok()?;
                self.expect(&width.to_string())?;
                self.expect(")")?;
                Literal::BitVec { width, bits }
            }
            SortKind::BitVec(width) => {
                Literal::BitVec { width, bits: number::bits(self.next()?, width, Mark::Point).ok()? }
            }
            _ => return None,
        })
    }

    /// A numeral under at most `depth` signs and divisions.
    fn number(&mut self, depth: u32) -> Option<BigRational> {
        let value = if self.enter("-") {
            -self.number(depth.checked_sub(1)?)?
        } else if self.enter("/") {
            let depth = depth.checked_sub(1)?;
            self.number(depth)? / self.number(depth).filter(|below| !below.is_zero())?
        } else {
            return number::real(self.next()?, Mark::Point).ok();
        };
        self.expect(")").map(|()| value)
    }
}
