//! What a symbol wants from a table, and which of the table's columns give it.

use std::sync::Arc;

use super::error::{Columns, Excerpt, Problem};
use super::value::Domain;

pub(super) struct Request<'a> {
    pub symbol: String,
    /// One for each argument, then one for the value if there may be a column of values.
    pub domains: Vec<Arc<Domain>>,
    pub shape: Shape,
    pub picks: Option<&'a [String]>,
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

/// The columns to read.
#[derive(Clone, Debug)]
pub(super) struct Selection {
    pub columns: Vec<usize>,
    /// The table's header, if it has one.
    pub names: Vec<String>,
    /// Whether only its cells can show that the last column holds truth values, and is not spare.
    pub guessed_truth: bool,
}

impl<'a> Request<'a> {
    pub fn of_names(sort: &str, picks: Option<&'a [String]>) -> Self {
        Self { symbol: sort.into(), domains: vec![Arc::new(Domain::of_names(sort))], shape: Shape::Names, picks }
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

    /// The picks, if they cannot be positions.
    pub fn named_picks(&self) -> Option<&'a [String]> {
        self.picks.filter(|picks| picks.iter().any(|pick| pick.trim().parse::<usize>().is_err()))
    }

    /// Selects among `width` columns. `names` is empty if they have none.
    pub fn select(&self, names: &[String], width: usize) -> Result<Selection, Problem> {
        let all = || Columns { count: width, names: names.to_vec() };
        let explicit = match self.picks {
            Some(picks) => Some(self.pick(picks, &all())?),
            None if self.shape == Shape::Query => xmt_columns(names).filter(|found| found.len() == self.wanted()),
            None => None,
        };
        let is_data = |&column: &usize| self.shape == Shape::Query || !is_index(names, column);
        let is_explicit = explicit.is_some();
        let columns = explicit.unwrap_or_else(|| (0..width).filter(is_data).collect());
        let mut selection = Selection { columns, names: names.to_vec(), guessed_truth: false };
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
                let is_own = names.get(selection.columns[wanted]).is_some_and(|name| *name == self.symbol);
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

impl Selection {
    pub fn describe(&self) -> Columns {
        let names = self.columns.iter().filter_map(|&column| self.names.get(column).cloned()).collect();
        Columns { count: self.columns.len(), names }
    }
}

/// The column with this name, or else with this name in another case.
pub(super) fn find_column(names: &[String], pick: &str) -> Result<Option<usize>, Problem> {
    let folds: [fn(&str) -> String; 2] = [|name| name.trim().to_string(), |name| name.trim().to_lowercase()];
    for fold in folds {
        let wanted = fold(pick);
        let mut found = (0..names.len()).filter(|&column| fold(&names[column]) == wanted);
        match (found.next(), found.next()) {
            (None, _) => {}
            (column, None) => return Ok(column),
            _ => return Err(Problem::AmbiguousColumn(Excerpt::of(pick))),
        }
    }
    Ok(None)
}

/// Whether a column is the row index that pandas and R save along with a table.
pub(super) fn is_index(names: &[String], column: usize) -> bool {
    let name = names.get(column).filter(|_| names.len() > 1).map(String::as_str);
    name == Some("__index_level_0__") || (column == 0 && matches!(name, Some("" | "Unnamed: 0")))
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
