//! A scope that holds what a pool has already declared, for reading a solver's replies.

use groundswell_logic::{Func, Pool, SortSymbol};

use crate::scope::{Scope, SortName, Symbol};

impl Scope {
    /// Brings sorts and functions into scope under the names that they print as.
    pub fn resume(&mut self, pool: &Pool, sorts: &[SortSymbol], funcs: &[Func]) {
        for &datatype in sorts {
            let decl = pool.sort_decl(datatype);
            self.sorts.push(decl.name, SortName::Declared(datatype));
            for (constructor, decl) in (0..).zip(decl.constructors.iter()) {
                self.symbols.push(decl.name, Symbol::Constructor(datatype, constructor));
                for (field, decl) in (0..).zip(&decl.fields) {
                    self.symbols.push(decl.name, Symbol::Selector { datatype, constructor, field });
                }
            }
        }
        for &func in funcs {
            self.symbols.push(pool.func(func).name, Symbol::Declared(func));
        }
    }
}
