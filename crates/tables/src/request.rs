//! What a symbol wants from a table, and which of the table's columns give it.

use std::ops::Range;
use std::sync::Arc;

use super::error::{Columns, Excerpt, Problem};
use super::naming::find_column;
use super::value::Domain;

/// No table is wider, so a position past this is a slip.
const MAX_COLUMNS: usize = 1 << 20;

pub(super) struct Request<'a> {
    pub symbol: String,
    /// One for each argument, then one for the value if there may be a column of values.
    pub domains: Vec<Arc<Domain>>,
    pub shape: Shape,
    pub picks: Option<&'a [String]>,
    /// The keys of the source's folders. Those that a file does not hold are columns after its own.
    pub keys: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// A column for each domain.
    Exact,
    /// The last domain is Bool, and its column may be left out.
    Predicate { has_default: bool },
    /// Like `Exact`, but columns named `a_1`, `a_2`, ... and `G` may come in any order.
    Query,
    /// One column, or as many as are picked, all of the one domain.
    Names,
    /// Every column, as text.
    Everything,
}

/// The index of a pandas frame, which comes before the other columns wherever it is stored.
#[derive(Default)]
pub(super) struct Index {
    pub levels: Range<usize>,
    pub counter: Option<Counter>,
}

/// A named index that is saved as the bounds of a range.
#[derive(Clone, Debug)]
pub(super) struct Counter {
    pub name: String,
    pub start: i64,
    pub stop: i64,
    pub step: i64,
}

/// A column whose cells are not stored with the rows.
#[derive(Clone, Debug)]
pub(super) enum Implied {
    Counter(Counter),
    Key(String),
}

/// The columns to read.
#[derive(Clone, Debug)]
pub(super) struct Selection {
    /// They count the stored columns, and then the implied ones.
    pub columns: Vec<usize>,
    /// The table's header, if it has one.
    pub names: Vec<String>,
    /// How many columns are stored.
    width: usize,
    implied: Vec<Implied>,
    /// Whether only its cells can show that the last column holds truth values, and is not spare.
    pub guessed_truth: bool,
    /// Why the user may have another order of the columns in mind.
    pub order_doubt: Option<&'static str>,
}

impl<'a> Request<'a> {
    pub fn of_names(sort: &str, picks: Option<&'a [String]>) -> Self {
        let domains = vec![Arc::new(Domain::of_names(sort))];
        Self { symbol: sort.into(), domains, shape: Shape::Names, picks, keys: Vec::new() }
    }

    pub fn of_everything(table: &str) -> Self {
        Self { shape: Shape::Everything, ..Self::of_names(table, None) }
    }

    /// The domain of the selected column at this position.
    #[inline]
    pub fn domain(&self, position: usize) -> &Domain {
        &self.domains[position.min(self.domains.len() - 1)]
    }

    /// The fewest columns that will do.
    pub fn wanted(&self) -> usize {
        self.domains.len() - usize::from(matches!(self.shape, Shape::Predicate { .. }))
    }

    /// Whether any row of texts will do.
    pub fn is_all_text(&self) -> bool {
        self.domains[..self.wanted()].iter().all(|domain| domain.is_text())
    }

    /// The picks, if they cannot be positions.
    pub fn named_picks(&self) -> Option<&'a [String]> {
        self.picks.filter(|picks| picks.iter().any(|pick| pick.trim().parse::<usize>().is_err()))
    }

    /// Selects among `width` columns. `names` is empty if they have none.
    pub fn select(&self, names: &[String], width: usize) -> Result<Selection, Problem> {
        self.select_indexed(names, width, Index::default())
    }

    /// The selection for a file that shows no columns, as it has no rows.
    pub fn select_unseen(&self) -> Result<Selection, Problem> {
        let names = self.named_picks().unwrap_or_default();
        let last = self.picks.and_then(|picks| picks.iter().filter_map(|pick| pick.trim().parse().ok()).max());
        let width =
            if names.is_empty() { last.unwrap_or(self.wanted().saturating_sub(self.keys.len())) } else { names.len() };
        self.select(names, width.min(MAX_COLUMNS))
    }

    pub fn select_indexed(&self, names: &[String], stored: usize, index: Index) -> Result<Selection, Problem> {
        let Index { levels, counter } = index;
        let counters = stored..stored + usize::from(counter.is_some());
        let is_stored = |key: &String| names.iter().any(|name| name.eq_ignore_ascii_case(key));
        let keys = self.keys.iter().filter(|key| !is_stored(key)).cloned().map(Implied::Key);
        let implied: Vec<Implied> = counter.map(Implied::Counter).into_iter().chain(keys).collect();
        let more = implied.iter().filter(|_| names.len() == stored).map(|implied| implied.name().to_owned());
        let (names, width): (Vec<String>, _) = (names.iter().cloned().chain(more).collect(), stored + implied.len());
        let explicit = match self.picks {
            Some(picks) => Some(self.pick(picks, &Columns { count: width, names: names.clone() })?),
            None if self.shape == Shape::Query => xmt_columns(&names).filter(|found| found.len() == self.wanted()),
            None => None,
        };
        let others = (0..width).filter(|column| !levels.contains(column) && !counters.contains(column));
        let mut order: Vec<usize> = counters.clone().chain(levels.clone()).chain(others).collect();
        if self.shape != Shape::Query {
            order = without_index(&names, order);
        }
        let order_doubt = match self.picks {
            None if width > counters.end && order.len() > 1 => Some("the keys of folders come after a file's columns"),
            Some(_) if self.named_picks().is_none() && !order.is_sorted() => {
                Some("positions count the columns as they are stored, and pandas stores its index last")
            }
            _ => None,
        };
        let (is_explicit, columns) = (explicit.is_some(), explicit.unwrap_or(order));
        let mut selection = Selection { columns, names, width: stored, implied, guessed_truth: false, order_doubt };
        let (found, wanted) = (selection.columns.len(), self.wanted());
        let too_few = || Problem::Width { symbol: self.symbol.clone(), wanted, found: selection.describe() };
        match self.shape {
            _ if found == wanted => {}
            _ if found < wanted && found < width && !is_explicit => {
                return Err(Problem::IndexDropped(too_few().into()));
            }
            _ if found < wanted => return Err(too_few()),
            Shape::Everything => {}
            Shape::Names if is_explicit => {}
            Shape::Predicate { has_default } if found == wanted + 1 => {
                let is_own = selection.names.get(selection.columns[wanted]).is_some_and(|name| *name == self.symbol);
                selection.guessed_truth = !(is_explicit || has_default || is_own);
            }
            _ if is_explicit || self.shape == Shape::Query => return Err(too_few()),
            _ => return Err(self.spare(&selection)),
        }
        Ok(selection)
    }

    /// The complaint that a selection has more columns than are wanted.
    pub fn spare(&self, selection: &Selection) -> Problem {
        let is_plain = |name: &&String| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
        let columns = &selection.columns[..self.wanted()];
        let names: Option<Vec<String>> =
            columns.iter().map(|&c| selection.names.get(c).filter(is_plain).cloned()).collect();
        let example = names.unwrap_or_else(|| columns.iter().map(|c| (c + 1).to_string()).collect()).join(",");
        Problem::Spare { symbol: self.symbol.clone(), wanted: self.wanted(), found: selection.describe(), example }
    }

    /// Numerals are positions, unless all of them are also names.
    fn pick(&self, picks: &[String], all: &Columns) -> Result<Vec<usize>, Problem> {
        let missing = |pick: &str| Problem::NoSuchColumn { pick: Excerpt::of(pick), found: all.clone() };
        let by_name = picks.iter().map(|pick| find_column(&all.names, pick)?.ok_or_else(|| missing(pick)));
        let by_position = |pick: &String| match pick.trim().parse::<usize>() {
            Ok(position) if (1..=all.count).contains(&position) => Ok(position - 1),
            _ => Err(missing(pick)),
        };
        match by_name.collect() {
            Err(_) if self.named_picks().is_none() => picks.iter().map(by_position).collect(),
            found => found,
        }
    }
}

impl Implied {
    fn name(&self) -> &str {
        let (Self::Counter(Counter { name, .. }) | Self::Key(name)) = self;
        name
    }
}

impl Selection {
    /// The selected columns that are stored: the position of each in the selection, and in the table.
    #[inline]
    pub fn stored(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.columns.iter().copied().enumerate().filter(|(_, column)| *column < self.width)
    }

    /// The other selected columns, each after its position in the selection.
    pub fn implied(&self) -> impl Iterator<Item = (usize, &Implied)> {
        self.columns
            .iter()
            .enumerate()
            .filter_map(|(at, column)| Some((at, &self.implied[column.checked_sub(self.width)?])))
    }

    pub fn describe(&self) -> Columns {
        let names = self.columns.iter().filter_map(|&column| self.names.get(column).cloned()).collect();
        Columns { count: self.columns.len(), names }
    }
}

/// Drops the unnamed row index that pandas and R save before a table's columns.
pub(super) fn without_index(names: &[String], mut order: Vec<usize>) -> Vec<usize> {
    let name = |column: &usize| names.get(*column).map(String::as_str);
    let is_unnamed = |name: &str| matches!(name, "" | "Unnamed: 0") || name.starts_with("__index_level_");
    if let Some(first) = order.iter().position(|column| !name(column).is_some_and(is_unnamed)) {
        order.drain(..first);
        // A tool that drops the metadata leaves this one at the end.
        order.retain(|column| name(column) != Some("__index_level_0__"));
    }
    order
}

/// The columns that xmt-lib's queries name: `a_` and a number for each argument, and `G` for the value.
fn xmt_columns(names: &[String]) -> Option<Vec<usize>> {
    let rank = |name: &str| match name.to_ascii_lowercase().as_str() {
        "g" => Some(usize::MAX),
        name => name.strip_prefix("a_")?.parse().ok(),
    };
    let mut ranked: Vec<(usize, usize)> = (0..names.len()).filter_map(|c| Some((rank(&names[c])?, c))).collect();
    ranked.sort_unstable();
    ranked.windows(2).all(|pair| pair[0].0 < pair[1].0).then(|| ranked.into_iter().map(|(_, c)| c).collect())
}
