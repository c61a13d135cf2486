//! What each name means at this point of the script.

use groundswell_logic::{Func, Name, Sort, SortSymbol, Term};

/// Meanings by name, in a stack. Names are dense ids, so a look-up is two array reads.
pub(crate) struct Namespace<T> {
    /// By name: one more than the position of its latest entry, or 0.
    latest: Vec<u32>,
    /// Each entry has what `latest` held before it.
    entries: Vec<(Name, u32, T)>,
}

impl<T> Default for Namespace<T> {
    fn default() -> Self {
        Self { latest: Vec::new(), entries: Vec::new() }
    }
}

impl<T: Copy> Namespace<T> {
    #[inline]
    pub fn push(&mut self, name: Name, meaning: T) {
        if self.latest.len() <= name.index() {
            self.latest.resize(name.index() + 1, 0);
        }
        self.entries.push((name, self.latest[name.index()], meaning));
        self.latest[name.index()] = self.entries.len() as u32;
    }

    pub fn reserve(&mut self, more: usize) {
        self.entries.reserve(more);
    }

    /// The meanings of a name, latest first.
    #[inline]
    pub fn all(&self, name: Name) -> impl Iterator<Item = T> {
        let mut next = self.latest.get(name.index()).copied().unwrap_or(0);
        std::iter::from_fn(move || {
            let &(_, previous, meaning) = self.entries.get(next.checked_sub(1)? as usize)?;
            next = previous;
            Some(meaning)
        })
    }

    #[inline]
    pub fn get(&self, name: Name) -> Option<T> {
        self.all(name).next()
    }

    /// Whether the name got a meaning since the stack had this height.
    pub fn is_new_since(&self, name: Name, height: usize) -> bool {
        self.latest.get(name.index()).is_some_and(|&latest| latest as usize > height)
    }

    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.entries.iter().map(|entry| entry.0)
    }

    pub fn height(&self) -> usize {
        self.entries.len()
    }

    pub fn truncate(&mut self, height: usize) {
        for (name, previous, _) in self.entries.drain(height..).rev() {
            self.latest[name.index()] = previous;
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Symbol {
    Declared(Func),
    Defined(Func),
    Constructor(SortSymbol, u32),
    /// A constructor that comes from a table, and yields to the script's own symbols.
    Element(SortSymbol, u32),
    Selector {
        datatype: SortSymbol,
        constructor: u32,
        field: u32,
    },
    /// The name that another symbol prints under. The script cannot use it.
    Taken,
}

impl Symbol {
    /// The datatype of a constructor, and its position there.
    pub fn constructor(self) -> Option<(SortSymbol, u32)> {
        match self {
            Self::Constructor(datatype, position) | Self::Element(datatype, position) => Some((datatype, position)),
            _ => None,
        }
    }

    /// The datatype of a constructor or a selector.
    pub fn datatype(self) -> Option<SortSymbol> {
        match self {
            Self::Constructor(datatype, _) | Self::Element(datatype, _) | Self::Selector { datatype, .. } => {
                Some(datatype)
            }
            _ => None,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SortName {
    Declared(SortSymbol),
    /// A `define-sort`, or the parameter of a declaration.
    Alias {
        arity: u32,
        sort: Sort,
    },
    /// The name that another sort prints under.
    Taken,
}

/// The heights of the stacks.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mark {
    symbols: usize,
    sorts: usize,
    interpreted: usize,
    closures: usize,
}

#[derive(Default)]
pub(crate) struct Scope {
    pub symbols: Namespace<Symbol>,
    pub sorts: Namespace<SortName>,
    /// Variables, and the names that `let` and `match` bind.
    pub locals: Namespace<Term>,
    pub interpreted: Namespace<()>,
    /// The transitive closure of each predicate that has one, by its name in the pool.
    pub closures: Namespace<Func>,
    pub levels: Vec<Mark>,
    pub global_declarations: bool,
    /// Whether the script is read as Z3 would read it.
    pub follows_z3: bool,
    /// Whether the logic has Reals and no Ints.
    pub real_numerals: bool,
    /// The last number that made a name distinct.
    pub suffix: u64,
}

impl Scope {
    pub fn mark(&self) -> Mark {
        Mark {
            symbols: self.symbols.height(),
            sorts: self.sorts.height(),
            interpreted: self.interpreted.height(),
            closures: self.closures.height(),
        }
    }

    /// Forgets everything since the mark.
    pub fn undo(&mut self, mark: Mark) {
        self.symbols.truncate(mark.symbols);
        self.sorts.truncate(mark.sorts);
        self.interpreted.truncate(mark.interpreted);
        self.closures.truncate(mark.closures);
        self.locals.truncate(0);
    }

    /// Forgets everything since the mark, except global declarations.
    pub fn leave(&mut self, mark: Mark) {
        match self.global_declarations {
            true => self.interpreted.truncate(mark.interpreted),
            false => self.undo(mark),
        }
    }
}
