//! Everything that terms refer to: names, functions, variables, theory operators and tables.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::eval::TheoryFunction;
use crate::names::Names;
use crate::{Func, Name, Op, Pool, Sort, SortDecl, SortKind, SortSymbol, Table, TableId, Term, TheorySymbol, Var};

#[derive(Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Signature {
    names: Names,
    /// By name: whether any function, constructor, selector or theory operator has ever had it.
    is_symbol: Vec<bool>,
    pub sorts: Vec<SortKind>,
    pub sort_index: FxHashMap<SortKind, Sort>,
    pub sort_decls: Vec<SortDecl>,
    pub sized: Vec<SortSymbol>,
    funcs: Vec<FuncDecl>,
    vars: Vec<(Name, Sort)>,
    pub theory: Vec<TheoryDecl>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub theory_functions: Vec<Option<TheoryFunction>>,
    theory_index: FxHashMap<TheoryDecl, TheorySymbol>,
    pub tables: Vec<Arc<Table>>,
    pub has_aggregates: bool,
    inductive: Vec<Func>,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct FuncDecl {
    pub name: Name,
    pub domain: Vec<Sort>,
    pub range: Sort,
}

/// An operator such as `bvadd`, `(_ extract 7 0)` or `(as const (Array Int Int))`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct TheoryDecl {
    pub name: Name,
    pub indices: Vec<u32>,
    /// Whether it is written with `as` and the sort of its result.
    pub qualified: bool,
}

/// `func(params) = body`. The body has no free variable but the parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Definition {
    pub func: Func,
    pub params: Vec<Var>,
    pub body: Term,
}

impl Signature {
    pub fn mark_symbol(&mut self, name: Name) {
        if self.is_symbol.len() <= name.index() {
            self.is_symbol.resize(name.index() + 1, false);
        }
        self.is_symbol[name.index()] = true;
    }
}

impl Pool {
    pub(crate) fn signature_mut(&mut self) -> &mut Signature {
        Arc::make_mut(&mut self.signature)
    }

    pub fn intern_name(&mut self, text: &str) -> Name {
        self.signature_mut().names.intern(text)
    }

    /// Makes room for this many new names.
    pub fn reserve_names(&mut self, more: usize) {
        self.signature_mut().names.reserve(more);
    }

    #[inline]
    pub fn find_name(&self, text: &str) -> Option<Name> {
        self.signature.names.find(text)
    }

    #[inline]
    pub fn text(&self, name: Name) -> &str {
        self.signature.names.text(name)
    }

    /// Whether a variable or a new symbol with this name could hide a symbol of the script.
    pub fn is_symbol(&self, text: &str) -> bool {
        let marked = |name: Name| self.signature.is_symbol.get(name.index()) == Some(&true);
        self.find_name(text).is_some_and(marked)
    }

    pub fn declare_func(&mut self, decl: FuncDecl) -> Func {
        let signature = self.signature_mut();
        signature.mark_symbol(decl.name);
        signature.funcs.push(decl);
        Func::at(signature.funcs.len() - 1)
    }

    #[inline]
    pub fn func(&self, func: Func) -> &FuncDecl {
        &self.signature.funcs[func.index()]
    }

    /// Notes that a predicate is defined inductively.
    pub fn mark_inductive(&mut self, func: Func) {
        let marked = &mut self.signature_mut().inductive;
        marked.insert(marked.partition_point(|&other| other < func), func);
    }

    pub fn is_inductive(&self, func: Func) -> bool {
        self.signature.inductive.binary_search(&func).is_ok()
    }

    /// Whether any predicate ever has been.
    pub fn has_inductives(&self) -> bool {
        !self.signature.inductive.is_empty()
    }

    pub(crate) fn func_names(&self) -> impl Iterator<Item = &str> {
        self.signature.funcs.iter().map(|func| self.text(func.name))
    }

    pub fn func_name(&self, func: Func) -> &str {
        self.text(self.func(func).name)
    }

    /// A variable that differs from every other, whatever its name.
    pub fn fresh_var(&mut self, name: Name, sort: Sort) -> Var {
        let vars = &mut self.signature_mut().vars;
        vars.push((name, sort));
        Var::at(vars.len() - 1)
    }

    /// A fresh variable with the name and sort of `var`.
    pub fn copy_var(&mut self, var: Var) -> Var {
        let (name, sort) = self.signature.vars[var.index()];
        self.fresh_var(name, sort)
    }

    /// A fresh variable that the script did not write.
    pub fn auxiliary_var(&mut self, sort: Sort) -> Var {
        let name = self.intern_name("v");
        self.fresh_var(name, sort)
    }

    pub fn var_name(&self, var: Var) -> &str {
        self.text(self.signature.vars[var.index()].0)
    }

    #[inline]
    pub fn var_sort(&self, var: Var) -> Sort {
        self.signature.vars[var.index()].1
    }

    pub fn intern_theory(&mut self, decl: TheoryDecl) -> TheorySymbol {
        if let Some(&symbol) = self.signature.theory_index.get(&decl) {
            return symbol;
        }
        let function = TheoryFunction::named(self.text(decl.name));
        let signature = self.signature_mut();
        let symbol = TheorySymbol::at(signature.theory.len());
        signature.mark_symbol(decl.name);
        signature.theory.push(decl.clone());
        signature.theory_functions.push(function);
        signature.theory_index.insert(decl, symbol);
        symbol
    }

    pub fn theory(&self, symbol: TheorySymbol) -> &TheoryDecl {
        &self.signature.theory[symbol.index()]
    }

    /// The name of the theory operator that a term applies.
    pub fn theory_name(&self, term: Term) -> Option<&str> {
        if let Op::Theory(symbol) = self.op(term)? { Some(self.text(self.theory(symbol).name)) } else { None }
    }

    /// An application of a theory operator, simplified. The caller vouches for the sorts.
    pub fn theory_app(&mut self, name: &str, indices: &[u32], args: &[Term], sort: Sort) -> Term {
        let decl = TheoryDecl { name: self.intern_name(name), indices: indices.into(), qualified: false };
        let op = Op::Theory(self.intern_theory(decl));
        self.app(op, args, sort)
    }

    /// How to evaluate a theory operator on literals, if we can.
    pub fn theory_function(&self, symbol: TheorySymbol) -> Option<TheoryFunction> {
        self.signature.theory_functions[symbol.index()]
    }

    pub fn add_table(&mut self, table: Table) -> TableId {
        let tables = &mut self.signature_mut().tables;
        tables.push(Arc::new(table));
        TableId::at(tables.len() - 1)
    }

    /// Frees the rows of a table that no term will look up again.
    pub fn clear_table(&mut self, id: TableId) {
        let table = &mut self.signature_mut().tables[id.index()];
        let rows = Arc::new(crate::Relation::new(vec![Vec::new(); table.rows.columns().len()], 1));
        *table = Arc::new(Table { rows, ..Table::clone(table) });
    }

    pub fn table_count(&self) -> usize {
        self.signature.tables.len()
    }

    #[inline]
    /// The rows of all the tables that have ever been added.
    pub fn table_rows(&self) -> usize {
        self.signature.tables.iter().map(|table| table.rows.len()).sum()
    }

    pub fn table(&self, table: TableId) -> &Arc<Table> {
        &self.signature.tables[table.index()]
    }
}
