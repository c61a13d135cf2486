//! Reads datatype declarations: the standard forms, Z3's older one, and bare constructors.
//!
//! The constructors are scanned straight from the bytes, as an enumeration may have millions.

use groundswell_logic::{Constructor, Field, Name, Pool, Sort, SortKind, SortSymbol, grow};
use rustc_hash::FxHashSet;

use super::Checker;
use crate::Command;
use crate::error::{Result, count};
use crate::lexer::{Lexer, Token};
use crate::scope::{SortName, Symbol};
use crate::syntax::SortExpr;

/// A datatype whose constructors are not read yet.
struct Draft<'a> {
    name: Token,
    params: Vec<Token>,
    constructors: Lexer<'a>,
}

impl<'a> Checker<'a> {
    pub(super) fn declare_datatype(&mut self, rest: &mut Lexer) -> Result<Command> {
        let draft = self.draft(rest.required("a name")?, rest.required("a list of constructors")?)?;
        rest.close()?;
        self.datatypes(vec![draft], false)
    }

    pub(super) fn declare_datatypes(&mut self, rest: &mut Lexer) -> Result<Command> {
        let at = rest.clone().token();
        let heads = self.list(rest, "a list of sorts")?;
        let bodies = self.list(rest, "a list of datatypes")?;
        rest.close()?;
        let mut drafts = Vec::new();
        // Z3's older form lists the parameters, and starts each datatype with its name.
        let old_form = heads.iter().all(|head| head.is_symbol());
        if old_form {
            for body in bodies {
                let mut constructors = self.text.enter(body, "a datatype such as `(Name a b)`")?;
                drafts.push(Draft { name: constructors.required("a name")?, params: heads.clone(), constructors });
            }
        } else if heads.len() != bodies.len() {
            let (sorts, lists) = (count(heads.len(), "sort"), count(bodies.len(), "list"));
            return Err(at.fault(format!("{sorts} named, but {lists} of constructors given")));
        } else {
            for (head, body) in heads.into_iter().zip(bodies) {
                let mut head = self.text.enter(head, "a name and an arity such as `(Name 0)`")?;
                let draft = self.draft(head.required("a name")?, body)?;
                let arity = head.required("an arity")?;
                if self.index(arity)? as usize != draft.params.len() {
                    return Err(arity.fault(format!("this datatype has {}", count(draft.params.len(), "parameter"))));
                }
                head.close()?;
                drafts.push(draft);
            }
        }
        if drafts.is_empty() { Ok(Command::Handled) } else { self.datatypes(drafts, old_form) }
    }

    /// Opens `(constructor ...)` or `(par (name ...) (constructor ...))`.
    fn draft(&self, name: Token, body: Token) -> Result<Draft<'a>> {
        let mut body = self.text.enter(body, "a list of constructors")?;
        if !body.eat_word("par") {
            return Ok(Draft { name, params: Vec::new(), constructors: body });
        }
        let params = self.list(&mut body, "a list of parameters")?;
        let constructors = self.text.enter(body.required("a list of constructors")?, "a list of constructors")?;
        body.close()?;
        Ok(Draft { name, params, constructors })
    }

    fn datatypes(&mut self, mut drafts: Vec<Draft>, old_form: bool) -> Result<Command> {
        let declare = |draft: &Draft| self.new_sort(draft.name, draft.params.len() as u32);
        let group = drafts.iter().map(declare).collect::<Result<Vec<_>>>()?;
        // In the older form a datatype's bare name stands for it at the same parameters.
        let implicit: FxHashSet<SortSymbol> = group.iter().copied().filter(|_| old_form).collect();
        for (draft, &datatype) in drafts.iter_mut().zip(&group) {
            let constructors = self.constructors(draft, datatype, &implicit)?;
            if constructors.is_empty() {
                return Err(draft.name.fault("a datatype needs at least one constructor"));
            }
            self.pool.set_constructors(datatype, constructors);
        }
        if let Some(position) = Foundation::first_empty(self.pool, &group) {
            let name = drafts[position].name;
            let cause = "is not well-founded: no constructor can build a first value";
            return Err(name.fault(format!("the datatype {} {cause}", self.text.show(name))));
        }
        Ok(Command::DeclareDatatypes(group))
    }

    fn constructors(
        &mut self,
        draft: &mut Draft,
        datatype: SortSymbol,
        implicit: &FxHashSet<SortSymbol>,
    ) -> Result<Vec<Constructor>> {
        let (list, mut constructors) = (&mut draft.constructors, Vec::new());
        let expected = list.lists_ahead();
        constructors.reserve(expected);
        self.pool.reserve_names(expected);
        self.scope.symbols.reserve(expected);
        while !list.eat(b')') {
            let constructor = constructors.len() as u32;
            let bare = !list.eat(b'(');
            let name = self.member(list.token(), Symbol::Constructor(datatype, constructor))?;
            let mut fields = Vec::new();
            while !bare && !list.eat(b')') {
                list.open("a field such as `(name Int)`")?;
                let name =
                    self.member(list.token(), Symbol::Selector { datatype, constructor, field: fields.len() as u32 })?;
                let mut sort = self.grammar.sort(self.text, list.required("a sort")?)?;
                if !draft.params.is_empty() {
                    self.spell_out_params(&mut sort, &draft.params, implicit);
                }
                fields.push(Field { name, sort: self.sort_with_params(&draft.params, &sort)? });
                list.close()?;
            }
            constructors.push(Constructor { name, fields });
        }
        Ok(constructors)
    }

    /// Applies each bare name of a datatype in `implicit` to the parameters.
    fn spell_out_params(&self, sort: &mut SortExpr, params: &[Token], implicit: &FxHashSet<SortSymbol>) {
        sort.args.0.iter_mut().for_each(|arg| grow(|| self.spell_out_params(arg, params, implicit)));
        let meaning = self.text.name(sort.name).ok().and_then(|name| self.scope.sorts.get(self.pool.find_name(&name)?));
        if sort.args.is_empty() && matches!(meaning, Some(SortName::Declared(symbol)) if implicit.contains(&symbol)) {
            sort.args.0.extend(params.iter().map(|&name| SortExpr::named(name)));
        }
    }

    /// Brings a constructor or a selector into scope, and gives its name in the pool.
    #[inline]
    fn member(&mut self, token: Token, symbol: Symbol) -> Result<Name> {
        let name = self.intern(token)?;
        if self.scope.symbols.get(name).is_some_and(|other| other.datatype() == symbol.datatype()) {
            return Err(token.fault(format!("{} is already declared in this datatype", self.text.show(token))));
        }
        Ok(self.add_member(name, symbol))
    }

    #[inline]
    fn add_member(&mut self, name: Name, symbol: Symbol) -> Name {
        let is_captured = super::core::is_bound_in_models(self.pool.text(name));
        let pool_name = if is_captured { self.stand_in(name) } else { self.pool_name(name) };
        self.scope.symbols.push(name, symbol);
        pool_name
    }

    /// Declares the `List` that Z3 has built in, unless the script has a sort of that name.
    pub(super) fn declare_list(&mut self) -> bool {
        let [list, nil, insert, head, tail] =
            ["List", "nil", "insert", "head", "tail"].map(|text| self.pool.intern_name(text));
        if self.scope.sorts.get(list).is_some() {
            return false;
        }
        // Z3 would refuse a second sort of this name.
        self.scope.sorts.push(list, SortName::Taken);
        let datatype = self.add_sort(list, 1);
        let element = self.pool.intern_sort(SortKind::Param(0));
        let rest = self.pool.intern_sort(SortKind::Declared { symbol: datatype, args: vec![element] });
        let fields = [(head, element, 0), (tail, rest, 1)].map(|(name, sort, field)| Field {
            name: self.add_member(name, Symbol::Selector { datatype, constructor: 1, field }),
            sort,
        });
        let constructors = [(nil, Vec::new(), 0), (insert, fields.into(), 1)].map(|(name, fields, position)| {
            Constructor { name: self.add_member(name, Symbol::Constructor(datatype, position)), fields }
        });
        self.pool.set_constructors(datatype, constructors.into());
        self.before.push_back(Command::DeclareDatatypes(vec![datatype]));
        true
    }

    /// Declares Z3's `List` ahead of the scope of a sort's parameters, if the sort needs it.
    pub(super) fn declare_list_if_named(&mut self, sort: &SortExpr) {
        if !sort.args.is_empty() && self.text.name(sort.name).is_ok_and(|name| name == "List") {
            self.declare_list();
        }
        sort.args.iter().for_each(|arg| grow(|| self.declare_list_if_named(arg)));
    }
}

/// A datatype, and which of its parameters have a value.
type Instance = (SortSymbol, Vec<bool>);

/// Finds which datatypes have a value, as a least fixed point.
struct Foundation<'a> {
    pool: &'a Pool,
    /// Datatypes declared before this one have a value whenever their parameters do.
    first: SortSymbol,
    inhabited: FxHashSet<Instance>,
    /// The instances that this round has visited.
    visited: FxHashSet<Instance>,
}

impl Foundation<'_> {
    /// The position in `group` of a datatype with no value.
    fn first_empty(pool: &Pool, group: &[SortSymbol]) -> Option<usize> {
        let mut search =
            Foundation { pool, first: group[0], inhabited: FxHashSet::default(), visited: FxHashSet::default() };
        loop {
            let known = search.inhabited.len();
            search.visited.clear();
            let instance = |symbol: SortSymbol| (symbol, vec![true; pool.sort_decl(symbol).arity as usize]);
            let found: Vec<bool> = group.iter().map(|&symbol| search.datatype(instance(symbol))).collect();
            let empty = found.iter().position(|&found| !found)?;
            if search.inhabited.len() == known {
                return Some(empty);
            }
        }
    }

    fn datatype(&mut self, instance: Instance) -> bool {
        let constructors = &self.pool.sort_decl(instance.0).constructors;
        let settled = instance.0 < self.first && !instance.1.contains(&false);
        if settled || constructors.is_empty() || self.inhabited.contains(&instance) {
            return true;
        }
        let found = self.visited.insert(instance.clone())
            && constructors.iter().any(|c| c.fields.iter().all(|field| self.sort(field.sort, &instance.1)));
        found && self.inhabited.insert(instance)
    }

    fn sort(&mut self, sort: Sort, params: &[bool]) -> bool {
        let pool = self.pool;
        grow(|| match pool.sort_kind(sort) {
            SortKind::Param(position) => params[*position as usize],
            SortKind::Declared { symbol, args } => {
                let args = args.iter().map(|&arg| self.sort(arg, params)).collect();
                self.datatype((*symbol, args))
            }
            SortKind::Theory { name, args, .. } if pool.text(*name) == "Array" => {
                self.sort(args[args.len() - 1], params)
            }
            _ => true,
        })
    }
}
