//! Sorts and datatypes.

use std::sync::Arc;

use crate::{Name, Pool, Sort, SortSymbol, grow};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum SortKind {
    Bool,
    Int,
    Real,
    String,
    BitVec(u32),
    /// A sort of any other theory: `(Array Int Bool)`, `(_ FloatingPoint 8 24)`, `RegLan`.
    Theory {
        name: Name,
        indices: Vec<u32>,
        args: Vec<Sort>,
    },
    /// An uninterpreted sort or a datatype, applied to its parameters.
    Declared {
        symbol: SortSymbol,
        args: Vec<Sort>,
    },
    /// The parameter at this position, inside a parametric declaration.
    Param(u32),
}

impl Sort {
    pub const BOOL: Sort = Sort(0);
    pub const INT: Sort = Sort(1);
    pub const REAL: Sort = Sort(2);
    pub const STRING: Sort = Sort(3);
}

/// A declared sort. It is a datatype if it has constructors, and uninterpreted if not.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct SortDecl {
    pub name: Name,
    pub arity: u32,
    pub constructors: Arc<Vec<Constructor>>,
    enumeration: bool,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Constructor {
    pub name: Name,
    pub fields: Vec<Field>,
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Field {
    pub name: Name,
    /// May hold [`SortKind::Param`]: see [`Pool::field_sorts`].
    pub sort: Sort,
}

impl Pool {
    pub fn intern_sort(&mut self, kind: SortKind) -> Sort {
        if let Some(&sort) = self.signature.sort_index.get(&kind) {
            return sort;
        }
        let signature = self.signature_mut();
        let sort = Sort::at(signature.sorts.len());
        signature.sorts.push(kind.clone());
        signature.sort_index.insert(kind, sort);
        sort
    }

    #[inline]
    pub fn sort_kind(&self, sort: Sort) -> &SortKind {
        &self.signature.sorts[sort.index()]
    }

    /// Declares a sort, which is uninterpreted until [`Pool::set_constructors`].
    pub fn declare_sort(&mut self, name: Name, arity: u32) -> SortSymbol {
        let decls = &mut self.signature_mut().sort_decls;
        decls.push(SortDecl { name, arity, constructors: Arc::default(), enumeration: false });
        SortSymbol::at(decls.len() - 1)
    }

    /// Makes a freshly declared sort a datatype.
    pub fn set_constructors(&mut self, symbol: SortSymbol, constructors: Vec<Constructor>) {
        let signature = self.signature_mut();
        for constructor in &constructors {
            signature.mark_symbol(constructor.name);
            constructor.fields.iter().for_each(|field| signature.mark_symbol(field.name));
        }
        let decl = &mut signature.sort_decls[symbol.index()];
        decl.enumeration = !constructors.is_empty() && constructors.iter().all(|c| c.fields.is_empty());
        decl.constructors = constructors.into();
    }

    /// The symbol of a sort that the script declares with no parameters and no constructors.
    pub fn uninterpreted(&self, sort: Sort) -> Option<SortSymbol> {
        match self.sort_kind(sort) {
            SortKind::Declared { symbol, args } if args.is_empty() && self.constructors(sort).is_empty() => {
                Some(*symbol)
            }
            _ => None,
        }
    }

    /// Whether the script has declared a sort with no constructors, in scope or not.
    pub fn has_uninterpreted_sort(&self) -> bool {
        self.signature.sort_decls.iter().any(|decl| decl.constructors.is_empty())
    }

    /// Has an uninterpreted sort read as the enumeration of `size` elements, until [`Pool::forget_sizes`].
    /// Terms that hold an element mean nothing after that.
    pub fn assume_size(&mut self, symbol: SortSymbol, size: usize) {
        let mut stem = format!("{}!val!", self.text(self.sort_decl(symbol).name));
        while self.func_names().any(|name| name.starts_with(&stem)) {
            stem.push('!');
        }
        let element = |at| Constructor { name: self.intern_name(&format!("{stem}{at}")), fields: Vec::new() };
        let elements = (0..size).map(element).collect();
        self.set_constructors(symbol, elements);
        self.signature_mut().sized.push(symbol);
    }

    /// The sorts that have been given a size.
    pub fn sized_sorts(&self) -> &[SortSymbol] {
        &self.signature.sized
    }

    pub fn forget_sizes(&mut self) {
        while let Some(&symbol) = self.signature.sized.last() {
            self.set_constructors(symbol, Vec::new());
            self.signature_mut().sized.pop();
        }
    }

    /// Changes the name that a sort prints under.
    pub fn rename_sort(&mut self, symbol: SortSymbol, name: Name) {
        self.signature_mut().sort_decls[symbol.index()].name = name;
    }

    pub fn sort_decl(&self, symbol: SortSymbol) -> &SortDecl {
        &self.signature.sort_decls[symbol.index()]
    }

    fn decl_of(&self, sort: Sort) -> Option<&SortDecl> {
        match self.sort_kind(sort) {
            SortKind::Declared { symbol, .. } => Some(self.sort_decl(*symbol)),
            _ => None,
        }
    }

    /// The constructors of a sort: none unless it is a datatype.
    pub fn constructors(&self, sort: Sort) -> &[Constructor] {
        self.decl_of(sort).map_or(&[], |decl| &decl.constructors)
    }

    /// Whether the sort is a datatype whose constructors have no fields.
    pub fn is_enumeration(&self, sort: Sort) -> bool {
        self.decl_of(sort).is_some_and(|decl| decl.enumeration)
    }

    /// The sorts of a constructor's fields, with the datatype's parameters filled in.
    pub fn field_sorts(&mut self, sort: Sort, constructor: u32) -> Vec<Sort> {
        let SortKind::Declared { args, .. } = self.sort_kind(sort).clone() else {
            return Vec::new();
        };
        let fields = self.constructors(sort)[constructor as usize].fields.clone();
        fields.iter().map(|field| self.instantiate_sort(field.sort, &args)).collect()
    }

    /// Replaces each [`SortKind::Param`] in `sort` with the actual sort at its position.
    pub fn instantiate_sort(&mut self, sort: Sort, actuals: &[Sort]) -> Sort {
        if actuals.is_empty() {
            return sort;
        }
        let mut kind = self.sort_kind(sort).clone();
        match &mut kind {
            SortKind::Param(i) => return actuals[*i as usize],
            SortKind::Theory { args, .. } | SortKind::Declared { args, .. } => {
                for arg in args {
                    *arg = grow(|| self.instantiate_sort(*arg, actuals));
                }
            }
            _ => {}
        }
        self.intern_sort(kind)
    }

    /// How many values a sort has, if they are finitely many and each has a literal or a
    /// constructor term. Counts past 2^53 are approximate.
    pub fn cardinality(&mut self, sort: Sort) -> Option<f64> {
        self.count_values(sort, &mut Vec::new(), &mut Default::default())
    }

    fn count_values(
        &mut self,
        sort: Sort,
        path: &mut Vec<Sort>,
        counted: &mut rustc_hash::FxHashMap<Sort, f64>,
    ) -> Option<f64> {
        /// Ends the descent through a datatype that recurs at ever larger parameters.
        const MAX_NESTING: usize = 64;
        let constructors = self.constructors(sort).len();
        match self.sort_kind(sort) {
            SortKind::Bool => return Some(2.0),
            SortKind::BitVec(width) => return Some(f64::from(*width).exp2()),
            _ if self.is_enumeration(sort) => return Some(constructors as f64),
            _ if constructors == 0 || path.contains(&sort) || path.len() > MAX_NESTING => return None,
            _ if counted.contains_key(&sort) => return Some(counted[&sort]),
            _ => path.push(sort),
        }
        let mut total = 0.0;
        for constructor in 0..constructors as u32 {
            let fields = self.field_sorts(sort, constructor).into_iter();
            total += fields.map(|f| self.count_values(f, path, counted)).product::<Option<f64>>()?;
        }
        path.pop();
        counted.insert(sort, total);
        Some(total)
    }
}
