//! Turns values into cells on several threads, while the pool cannot grow.
//!
//! A value that needs a term gets a provisional handle, which names a thread and a position in that
//! thread's list. At the end the lists are merged and interned in sorted order, so the final cells depend
//! on neither the order of the rows nor the number of threads.

use std::collections::BTreeMap;

use groundswell_columns::parallel;
use groundswell_logic::{Cell, Literal, Pool, is_handle};

use super::damage::Suspicion;
use super::domain::{Domain, Kind, Parsed};
use super::number::Mark;
use super::term::{self, Step};
use super::text::Text;
use super::text_map::TextMap;
use crate::error::{Excerpt, Misfit, Problem};

const POSITION_BITS: u32 = 36;

/// A value that needs a term.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Datum {
    Text(Text),
    Literal(Box<Literal>),
    Term(Box<[Step]>),
}

pub(crate) struct Encoder {
    first_handle: Cell,
    /// For each domain's slot, the cells of the texts in `data`.
    seen: Vec<TextMap>,
    data: Vec<Datum>,
    mark: Mark,
}

impl Encoder {
    /// How many texts to [`Encoder::warm`] at a time.
    pub const BATCH: usize = 256;

    pub fn new(thread: usize, slots: usize) -> Self {
        let seen = (0..slots).map(|_| TextMap::default()).collect();
        Self { first_handle: Cell::MIN + ((thread as i64) << POSITION_BITS), seen, data: Vec::new(), mark: Mark::Point }
    }

    pub fn set_mark(&mut self, mark: Mark) {
        if std::mem::replace(&mut self.mark, mark) != mark {
            self.rewind(self.checkpoint());
        }
    }

    pub fn checkpoint(&self) -> usize {
        self.data.len()
    }

    /// Forgets the values since a checkpoint.
    pub fn rewind(&mut self, checkpoint: usize) {
        self.data.truncate(checkpoint);
        self.seen.fill_with(TextMap::default);
    }

    #[inline]
    pub fn text(&mut self, domain: &Domain, text: &str) -> Result<Cell, Box<Problem>> {
        match domain.quick(text).or_else(|| self.seen[domain.slot].get(text)) {
            Some(cell) => Ok(cell),
            None => self.new_text(domain, text),
        }
    }

    /// Speeds up the encoding of a batch of texts that are about to come.
    pub fn warm<'a>(&self, domain: &Domain, texts: impl Iterator<Item = &'a str>) {
        let map = if matches!(domain.kind, Kind::Enumeration) { &domain.ordinals } else { &self.seen[domain.slot] };
        map.warm(texts);
    }

    fn new_text(&mut self, domain: &Domain, text: &str) -> Result<Cell, Box<Problem>> {
        match domain.parse(text, self.mark).map_err(|misfit| domain.explain(text, misfit))? {
            Parsed::Cell(cell) => Ok(cell),
            Parsed::Datum(datum) => {
                let cell = self.first_handle + self.data.len() as i64;
                self.data.push(datum);
                self.seen[domain.slot].insert(text, cell);
                Ok(cell)
            }
        }
    }

    pub fn bytes(&mut self, domain: &Domain, bytes: &[u8]) -> Result<Cell, Box<Problem>> {
        match std::str::from_utf8(bytes) {
            Ok(text) => self.text(domain, text),
            Err(_) => Err(domain.explain(&String::from_utf8_lossy(bytes), Misfit::NotText).into()),
        }
    }

    #[inline]
    pub fn int(&mut self, domain: &Domain, value: i128) -> Result<Cell, Box<Problem>> {
        match i64::try_from(value) {
            Ok(value) if matches!(domain.kind, Kind::Int) && !is_handle(value) => Ok(value),
            Ok(value) => self.text(domain, itoa::Buffer::new().format(value)),
            Err(_) => self.text(domain, itoa::Buffer::new().format(value)),
        }
    }

    /// A float stands for the shortest decimal that rounds to it, which is what a CSV file would hold.
    /// `digits` is the number of binary digits of its format.
    #[inline]
    pub fn float<F>(&mut self, domain: &Domain, value: F, digits: u32) -> Result<Cell, Box<Problem>>
    where
        F: Copy + Into<f64> + std::fmt::Display,
    {
        let wide: f64 = value.into();
        let is_whole = wide == wide as i64 as f64 || (wide.is_finite() && wide.fract() == 0.0);
        let misfit = match domain.kind {
            _ if is_whole && wide.abs() < (1u64 << digits) as f64 => return self.int(domain, (wide as i64).into()),
            Kind::Real => return self.text(domain, &value.to_string()),
            _ if is_whole => Misfit::Rounded,
            _ if wide.is_finite() => Misfit::Fraction,
            _ => Misfit::Foreign,
        };
        Err(domain.explain(&value.to_string(), misfit).into())
    }
}

impl Datum {
    pub(super) fn to_cell(&self, pool: &mut Pool) -> Cell {
        let term = match self {
            Self::Text(text) => pool.literal(text.with(Literal::string).expect("reading checked the characters")),
            Self::Literal(literal) => pool.literal(Literal::clone(literal)),
            Self::Term(steps) => term::build(pool, steps),
        };
        pool.cell(term)
    }
}

/// Takes the values out of the encoders, in order, each with its provisional handle.
fn sorted(encoders: &mut [Encoder]) -> Vec<(Datum, Cell)> {
    encoders.iter_mut().for_each(|encoder| encoder.seen.fill_with(TextMap::default));
    let (threads, used) = (encoders.len(), encoders.iter_mut().filter(|encoder| !encoder.data.is_empty()).collect());
    let lists = parallel::map(threads, used, |encoder: &mut Encoder| {
        let mut list: Vec<_> = std::mem::take(&mut encoder.data).into_iter().zip(encoder.first_handle..).collect();
        list.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        list
    });
    let mut all = Vec::with_capacity(lists.iter().map(Vec::len).sum());
    lists.into_iter().for_each(|list| all.extend(list));
    // The stable sort merges the sorted runs.
    all.sort_by(|a, b| a.0.cmp(&b.0));
    all
}

/// Replaces the provisional handles in the columns with the handles of terms.
pub(crate) fn intern(
    pool: &mut Pool,
    encoders: &mut [Encoder],
    columns: &mut [groundswell_columns::memory::Buffer<Cell>],
) {
    const BLOCK: usize = 1 << 18;
    let split = |handle: Cell| {
        let offset = handle.abs_diff(Cell::MIN);
        ((offset >> POSITION_BITS) as usize, (offset % (1 << POSITION_BITS)) as usize)
    };
    let mut cells: Vec<Vec<Cell>> = encoders.iter().map(|encoder| vec![0; encoder.data.len()]).collect();
    let values = sorted(encoders);
    if values.is_empty() {
        return;
    }
    pool.reserve_literals(cells.iter().map(Vec::len).max().unwrap_or(0));
    for equal in values.chunk_by(|a, b| a.0 == b.0) {
        let cell = equal[0].0.to_cell(pool);
        for (thread, position) in equal.iter().map(|entry| split(entry.1)) {
            cells[thread][position] = cell;
        }
    }
    let blocks = columns.iter_mut().flat_map(|column| column.chunks_mut(BLOCK)).collect();
    parallel::map(encoders.len(), blocks, |block: &mut [Cell]| {
        for cell in block.iter_mut().filter(|cell| is_handle(**cell)) {
            let (thread, position) = split(*cell);
            *cell = cells[thread][position];
        }
    });
}

/// For each suspicion, the least text that raises it, and the provisional handles of that text.
pub(crate) fn suspects(encoders: &[Encoder]) -> impl Iterator<Item = (Suspicion, Excerpt, Vec<Cell>)> {
    let mut least = BTreeMap::<Suspicion, (&Text, Vec<Cell>)>::new();
    for (datum, cell) in encoders.iter().flat_map(|encoder| encoder.data.iter().zip(encoder.first_handle..)) {
        if let Datum::Text(text) = datum
            && !text.is_plain()
            && let Some(suspicion) = text.with(Suspicion::of)
        {
            let known = least.entry(suspicion).or_insert((text, Vec::new()));
            if text < known.0 {
                *known = (text, Vec::new());
            }
            known.1.extend((text == known.0).then_some(cell));
        }
    }
    least.into_iter().map(|(suspicion, (text, cells))| (suspicion, text.with(Excerpt::of), cells))
}

pub(crate) fn distinct_texts(mut encoders: Vec<Encoder>) -> Vec<String> {
    let text = |equal: &[(Datum, Cell)]| match &equal[0].0 {
        Datum::Text(text) => Some(text.with(str::to_owned)),
        _ => None,
    };
    sorted(&mut encoders).chunk_by(|a, b| a.0 == b.0).filter_map(text).collect()
}
