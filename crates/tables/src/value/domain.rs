//! The values that a column may hold, and how a text is read as one of them.

use std::sync::Arc;

use groundswell_logic::{Cell, Codec, Literal, Pool, Sort, SortKind, is_handle};
use num_traits::ToPrimitive;

use super::damage::may_be_failure;
use super::encoder::Datum;
use super::number::{self, Mark};
use super::term::Grammar;
use super::text::Text;
use super::text_map::TextMap;
use crate::error::{Excerpt, Misfit, Problem};
use crate::symbols::OutsideNames;

/// A sort, in a form that threads can share while they read.
pub(crate) struct Domain {
    pub sort: String,
    pub kind: Kind,
    /// The first column that has this domain.
    pub(super) slot: usize,
    /// The constructors of an enumeration.
    pub(super) ordinals: TextMap,
    /// Whether a value may start with `#`, as a comment does.
    pub allows_hash: bool,
}

pub(crate) enum Kind {
    Bool,
    Int,
    Real,
    String,
    /// Any text but the empty one: the names of a sort that is being loaded.
    Name,
    BitVec {
        width: u32,
        is_inline: bool,
    },
    Enumeration,
    Datatype(Grammar),
}

/// A value that was read: a cell if it needs no term.
pub(crate) enum Parsed {
    Cell(Cell),
    Datum(Datum),
}

/// What a cell says about whether its row is a header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Vote {
    /// It would do as a value and as a label.
    Abstain,
    /// It is no value, but looks like a failed attempt at one.
    Damaged,
    Label,
    Value,
}

/// What tools write where they have no value.
const MISSING: &[&str] = &["", "-", "?", "na", "n/a", "nan", "null", "none", "inf", "-inf", "infinity", "\\n"];

impl Domain {
    fn new(sort: String, kind: Kind, slot: usize) -> Self {
        let allows_hash = matches!(kind, Kind::String | Kind::Name | Kind::BitVec { .. } | Kind::Datatype(_));
        Self { sort, kind, slot, ordinals: TextMap::default(), allows_hash }
    }

    pub fn of_names(sort: &str) -> Self {
        Self::new(sort.into(), Kind::Name, 0)
    }

    /// Columns of one sort share a domain.
    pub fn of_columns(pool: &mut Pool, names: &OutsideNames, sorts: &[Sort]) -> Result<Vec<Arc<Self>>, Problem> {
        let mut domains: Vec<Arc<Self>> = Vec::new();
        for (slot, &sort) in sorts.iter().enumerate() {
            domains.push(match sorts[..slot].iter().position(|&earlier| earlier == sort) {
                Some(earlier) => domains[earlier].clone(),
                None if pool.codec(sort) == Codec::Handle && !pool.constructors(sort).is_empty() => {
                    Arc::new(Self::new(pool.display_sort(sort), Kind::Datatype(Grammar::of(pool, sort)), slot))
                }
                None => Arc::new(Self::of_scalar(pool, names, sort, slot)?),
            });
        }
        Ok(domains)
    }

    /// The domain of any sort but a datatype with fields.
    pub fn of_scalar(pool: &Pool, names: &OutsideNames, sort: Sort, slot: usize) -> Result<Self, Problem> {
        let text = pool.display_sort(sort);
        let kind = match *pool.sort_kind(sort) {
            SortKind::Bool => Kind::Bool,
            SortKind::Int => Kind::Int,
            SortKind::Real => Kind::Real,
            SortKind::String => Kind::String,
            SortKind::BitVec(width) => Kind::BitVec { width, is_inline: pool.codec(sort) != Codec::Handle },
            SortKind::Declared { .. } if pool.is_enumeration(sort) => {
                let spelled = (0..pool.constructors(sort).len()).map(names.of(pool, sort));
                let mut allows_hash = false;
                let ordinals = spelled.inspect(|name| allows_hash |= name.starts_with('#')).collect();
                return Ok(Self { sort: text, kind: Kind::Enumeration, slot, ordinals, allows_hash });
            }
            SortKind::Declared { .. } => return Err(Problem::Uninterpreted(text)),
            _ => return Err(Problem::UnsupportedSort(text)),
        };
        Ok(Self::new(text, kind, slot))
    }

    /// Whether any text will do, so that no cell can show that a file is being misread.
    pub fn is_text(&self) -> bool {
        matches!(self.kind, Kind::String | Kind::Name)
    }

    pub fn is_number(&self) -> bool {
        matches!(self.kind, Kind::Int | Kind::Real)
    }

    /// What marks a label as one, in an exported header whose labels could all be values.
    pub fn header_suffix(&self) -> String {
        format!(" ({})", self.sort)
    }

    /// The cell of a value in its usual spelling, if that needs no term.
    #[inline]
    pub(super) fn quick(&self, text: &str) -> Option<Cell> {
        match self.kind {
            Kind::Int => number::small_int(text).filter(|&n| !is_handle(n)),
            Kind::Enumeration => self.ordinals.get(text),
            Kind::Bool => truth(text).map(Cell::from),
            _ => None,
        }
    }

    pub(super) fn parse(&self, text: &str, mark: Mark) -> Result<Parsed, Misfit> {
        let literal = |literal| Parsed::Datum(Datum::Literal(Box::new(literal)));
        let trimmed = text.trim();
        Ok(match &self.kind {
            Kind::String if text.chars().any(|c| u32::from(c) > Literal::MAX_CODE_POINT) => {
                return Err(Misfit::CodePoint);
            }
            Kind::Name if text.is_empty() => return Err(Misfit::Foreign),
            Kind::String | Kind::Name => Parsed::Datum(Datum::Text(Text::new(text))),
            Kind::Bool => Parsed::Cell(truth(trimmed).ok_or(Misfit::NotBool)?.into()),
            Kind::Int => {
                let value = number::int(trimmed, mark)?;
                value.to_i64().filter(|&n| !is_handle(n)).map_or_else(|| literal(Literal::Int(value)), Parsed::Cell)
            }
            Kind::Real => literal(Literal::Real(number::real(trimmed, mark)?)),
            &Kind::BitVec { width, is_inline } => {
                let bits = number::bits(trimmed, width, mark)?;
                bits.to_i64()
                    .filter(|_| is_inline)
                    .map_or_else(|| literal(Literal::BitVec { width, bits }), Parsed::Cell)
            }
            Kind::Enumeration => {
                let unquoted = trimmed.strip_prefix('|').and_then(|rest| rest.strip_suffix('|'));
                let mut spellings = [text, trimmed].into_iter().chain(unquoted);
                Parsed::Cell(spellings.find_map(|name| self.ordinals.get(name)).ok_or(Misfit::Foreign)?)
            }
            Kind::Datatype(grammar) => Parsed::Datum(Datum::Term(grammar.parse(trimmed).ok_or(Misfit::NotATerm)?)),
        })
    }

    /// Reads a value that is not in a file.
    pub fn parse_one(&self, text: &str) -> Result<Parsed, Problem> {
        self.parse(text, Mark::Point).map_err(|misfit| self.explain(text, misfit))
    }

    #[cold]
    pub fn explain(&self, text: &str, misfit: Misfit) -> Problem {
        if text.trim().is_empty() {
            return Problem::Empty;
        }
        let nearest = self.nearest(text).filter(|(edits, _)| *edits <= 2.max(text.chars().count() / 2));
        let nearest = nearest.map(|(_, name)| Excerpt::of(&name));
        Problem::Value { text: Excerpt::of(text), sort: self.sort.clone(), misfit, nearest }
    }

    /// The constructor that is the fewest edits away, whatever the case of its letters.
    fn nearest(&self, text: &str) -> Option<(usize, String)> {
        const LONGEST: usize = 200;
        let text = text.trim().to_lowercase();
        let comparable = |name: &String| text.len() <= LONGEST && name.len() <= 2 * text.len() + 4;
        let edits = |name: String| (strsim::osa_distance(&text, &name.to_lowercase()), name);
        self.ordinals.texts().filter(comparable).map(edits).min()
    }

    pub fn vote(&self, text: &str) -> Vote {
        /// With more constructors than this, a label is bound to be near one.
        const FEW: usize = 1000;
        let is_letter = matches!(text.as_bytes(), [byte] if byte.is_ascii_alphabetic());
        if self.is_text() || (matches!(self.kind, Kind::Bool) && is_letter && truth(text).is_some()) {
            return Vote::Abstain;
        }
        if self.parse(text, Mark::Point).is_ok() {
            return Vote::Value;
        }
        let is_typo = |(edits, name): (usize, String)| {
            // `node` labels `node1` and `node2`, and `x` is one edit from any letter.
            edits == 0 || (edits == 1 && text.len() > 2 && !name.ends_with(|c: char| c.is_ascii_digit()))
        };
        let is_damaged = MISSING.contains(&&*text.to_lowercase())
            || text.trim_start_matches(['+', '-', '.', '(', '#', '$']).starts_with(char::is_numeric)
            || (text.starts_with('#') && text.ends_with(['!', '?']))
            || may_be_failure(text)
            || text.starts_with("Err:")
            || (matches!(self.kind, Kind::Datatype(_)) && text.starts_with('('))
            || (self.ordinals.len() <= FEW && self.nearest(text).is_some_and(is_typo));
        if is_damaged { Vote::Damaged } else { Vote::Label }
    }
}

impl Parsed {
    pub fn into_cell(self, pool: &mut Pool) -> Cell {
        match self {
            Self::Cell(cell) => cell,
            Self::Datum(datum) => datum.to_cell(pool),
        }
    }
}

fn truth(text: &str) -> Option<bool> {
    let is_one_of = |words: [&str; 6]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if is_one_of(["true", "1", "yes", "t", "y", "1.0"]) {
        return Some(true);
    }
    is_one_of(["false", "0", "no", "f", "n", "0.0"]).then_some(false)
}
