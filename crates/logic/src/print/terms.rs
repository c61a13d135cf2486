//! Prints terms, naming variables so that none is captured and shared subterms with `let`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{atoms, sharing, tables};
use crate::{Aggregate, Definition, Fold, HoleId, Literal, Node, Op, Pool, Sort, Term, Var, grow};

#[derive(Clone)]
pub struct Printer<'a> {
    pool: &'a Pool,
    /// The pool whose terms the cells of tables name.
    table_pool: &'a Pool,
    pub out: String,
    /// Each hole met, with the length of `out` at that point. A hole prints nothing.
    pub holes: Vec<(usize, HoleId)>,
    /// Holes that are filled with long text, and so are not repeated.
    pub large_holes: FxHashSet<HoleId>,
    names: FxHashMap<Var, String>,
    taken: FxHashSet<String>,
    in_scope: FxHashSet<Var>,
    lets: FxHashMap<Term, String>,
    suffix: usize,
}

impl<'a> Printer<'a> {
    pub fn new(pool: &'a Pool) -> Self {
        Self::in_fork(pool, pool)
    }

    /// A printer for the terms of `fork`, which was forked from `parent`.
    pub fn in_fork(fork: &'a Pool, parent: &'a Pool) -> Self {
        Self {
            pool: fork,
            table_pool: parent,
            out: String::new(),
            holes: Vec::new(),
            large_holes: FxHashSet::default(),
            names: FxHashMap::default(),
            taken: FxHashSet::default(),
            in_scope: FxHashSet::default(),
            lets: FxHashMap::default(),
            suffix: 0,
        }
    }

    /// Gives variables their names for good. Printers that reserve the same variables in the same
    /// order agree on them, so their texts can be nested.
    pub fn reserve(&mut self, vars: &[Var]) {
        for &var in vars {
            self.name(var);
        }
    }

    /// The name of a variable, which it then has for good.
    pub fn var_name(&mut self, var: Var) -> &str {
        self.name(var);
        &self.names[&var]
    }

    /// Names a variable, and says whether it had no name.
    fn name(&mut self, var: Var) -> bool {
        let fresh = !self.names.contains_key(&var);
        if fresh {
            let name = self.unused_name(self.pool.var_name(var));
            self.names.insert(var, name);
        }
        fresh
    }

    fn unused_name(&mut self, base: &str) -> String {
        let is_core = |name: &str| matches!(name, "true" | "false") || Op::CORE.iter().any(|core| core.1 == name);
        let mut name = base.to_owned();
        while name == "?" || is_core(&name) || self.pool.is_symbol(&name) || !self.taken.insert(name.clone()) {
            self.suffix += 1;
            name = format!("{base}{}{}", if base == "?" { "v" } else { "!" }, self.suffix);
        }
        name
    }

    /// Prints a term. Its free variables are taken to be in scope.
    pub fn term(&mut self, term: Term) {
        let pool = self.pool;
        self.reserve(pool.free_vars(term));
        self.in_scope.extend(pool.free_vars(term));
        self.scope(None, term);
    }

    /// Prints `name ((param sort)*) sort`, as `define-fun` and its kin have it.
    pub fn signature(&mut self, definition: &Definition) {
        atoms::symbol(self.pool.func_name(definition.func), &mut self.out);
        self.out.push(' ');
        self.reserve(&definition.params);
        self.sorted_vars(&definition.params);
        self.out.push(' ');
        atoms::sort(self.pool, self.pool.func(definition.func).range, &mut self.out);
    }

    fn sorted_vars(&mut self, vars: &[Var]) {
        self.out.push('(');
        for (i, var) in vars.iter().enumerate() {
            self.out.push_str(if i > 0 { " (" } else { "(" });
            atoms::symbol(&self.names[var], &mut self.out);
            self.out.push(' ');
            atoms::sort(self.pool, self.pool.var_sort(*var), &mut self.out);
            self.out.push(')');
        }
        self.out.push(')');
    }

    /// Prints a whole term or a quantifier's body, after the `let`s that belong there: those of
    /// the shared subterms that use the variables just bound.
    fn scope(&mut self, bound: Option<&[Var]>, body: Term) {
        let pool = self.pool;
        if pool.tree_size(body) <= 2 * sharing::MAX_REPEATED && self.large_holes.is_empty() && self.lets.is_empty() {
            return self.subterm(body);
        }
        let bound: Option<FxHashSet<Var>> = bound.map(|vars| vars.iter().copied().collect());
        let uses = |term, bound: &FxHashSet<Var>| match pool.free_vars(term) {
            free if free.len() <= bound.len() => free.iter().any(|var| bound.contains(var)),
            _ => bound.iter().any(|&var| pool.mentions(term, var)),
        };
        let belongs = |term| bound.as_ref().is_none_or(|bound| uses(term, bound));
        let order = pool.postorder(body, belongs);
        // If a variable is bound again, the outer names of its terms mean something else here.
        let hidden: Vec<(Term, String)> = order.iter().filter_map(|term| self.lets.remove_entry(term)).collect();
        // The inner variables are last, and are those that may be out of scope.
        let is_binder = |term| pool.children(term).first().is_some_and(|&body| pool.op(body) == Some(Op::Tuple));
        let nameable =
            |term| !is_binder(term) && pool.free_vars(term).iter().rev().all(|var| self.in_scope.contains(var));
        let is_large = |term| match pool.op(term) {
            Some(Op::Hole(hole)) => self.large_holes.contains(&hole),
            Some(Op::Table(table)) => pool.table(table).symbol.is_none(),
            _ => false,
        };
        let shared = sharing::shared(pool, &order, nameable, is_large);
        for &term in &shared {
            let name = self.open_let(term);
            self.lets.insert(term, name);
        }
        self.subterm(body);
        for term in &shared {
            self.out.push(')');
            self.lets.remove(term);
        }
        self.lets.extend(hidden);
    }

    /// Prints `(let ((name term)) ` and returns the name.
    fn open_let(&mut self, term: Term) -> String {
        let name = self.unused_name("?");
        self.out.extend(["(let ((", &name, " "]);
        self.subterm(term);
        self.out.push_str(")) ");
        name
    }

    fn subterm(&mut self, term: Term) {
        if let Some(name) = self.lets.get(&term) {
            return self.out.push_str(name);
        }
        let pool = self.pool;
        match pool.node(term) {
            Node::Literal(literal) => atoms::literal(literal, &mut self.out),
            Node::Var(var) => atoms::symbol(&self.names[&var], &mut self.out),
            Node::App(Op::Hole(hole), _) => self.holes.push((self.out.len(), hole)),
            Node::App(Op::Table(table), args) if pool.table(table).symbol.is_none() => {
                let names: Vec<String> = grow(|| args.iter().map(|&arg| self.table_argument(arg)).collect());
                tables::formula(self.table_pool, pool.table(table), &names, &mut self.out);
                let lets = args.iter().filter(|&&arg| pool.as_var(arg).is_none()).count();
                self.out.extend(std::iter::repeat_n(')', lets));
            }
            Node::App(Op::Test(constructor), &[arg]) if !self.has_tester(pool.sort(arg), constructor) => {
                grow(|| self.test_without_tester(constructor, arg));
            }
            Node::App(op @ Op::Theory(symbol), &[arg])
                if pool.theory(symbol).qualified
                    && let Some(Literal::Real(value)) = pool.as_literal(arg) =>
            {
                self.out.push('(');
                self.head(term, op);
                self.out.push(' ');
                atoms::real_constant(value, &mut self.out);
                self.out.push(')');
            }
            Node::App(Op::Aggregate(_), _) if let Some(aggregate) = pool.as_aggregate(term) => {
                grow(|| self.aggregate(&aggregate));
            }
            Node::App(op, []) => self.head(term, op),
            Node::App(op, args) => {
                self.out.push('(');
                self.head(term, op);
                for &arg in args {
                    self.out.push(' ');
                    grow(|| self.subterm(arg));
                }
                self.out.push(')');
            }
            Node::Quantified { quantifier, vars, body, attributes } => {
                self.out.extend(["(", quantifier.name(), " "]);
                grow(|| self.binder(vars, body, attributes));
                self.out.push(')');
            }
        }
    }

    /// Z3 refuses `(_ is C)` once a script has two instances of the datatype, and cvc5 if `C` needs quotes.
    fn has_tester(&self, datatype: Sort, position: u32) -> bool {
        let name = self.pool.text(self.pool.constructors(datatype)[position as usize].name);
        !atoms::is_parametric(self.pool, datatype) && super::is_simple_symbol(name)
    }

    /// cvc5 refuses a pattern for a constructor of a parametric datatype that has no fields.
    fn test_without_tester(&mut self, position: u32, arg: Term) {
        let (pool, sort) = (self.pool, self.pool.sort(arg));
        let constructor = &pool.constructors(sort)[position as usize];
        self.out.push_str(if constructor.fields.is_empty() { "(= " } else { "(match " });
        self.subterm(arg);
        if constructor.fields.is_empty() {
            self.out.push(' ');
            atoms::constructor(pool, sort, position, &mut self.out);
            return self.out.push(')');
        }
        self.out.push_str(" (((");
        atoms::symbol(pool.text(constructor.name), &mut self.out);
        for _ in &constructor.fields {
            let name = self.unused_name("?");
            self.out.extend([" ", &name]);
        }
        let other = self.unused_name("?");
        self.out.extend([") true) (", &other, " false)))"]);
    }

    /// The name by which each row of a table refers to an argument.
    fn table_argument(&mut self, arg: Term) -> String {
        let Some(var) = self.pool.as_var(arg) else { return self.open_let(arg) };
        let mut name = String::new();
        atoms::symbol(&self.names[&var], &mut name);
        name
    }

    fn aggregate(&mut self, &Aggregate { fold, ref vars, condition, value, otherwise }: &Aggregate) {
        let is_count = fold == Fold::Sum && self.pool.as_literal(value).is_some() && self.pool.display(value) == "1";
        self.out.extend(["(", if is_count { "x-count" } else { fold.name() }, " "]);
        self.binding(vars, |printer| {
            for part in [condition, value].into_iter().take(if is_count { 1 } else { 2 }) {
                printer.out.push(' ');
                printer.scope(Some(vars), part);
            }
        });
        if let Some(otherwise) = otherwise {
            self.out.push(' ');
            self.subterm(otherwise);
        }
        self.out.push(')');
    }

    fn binder(&mut self, vars: &[Var], body: Term, attributes: &[Term]) {
        self.binding(vars, |printer| {
            printer.out.push_str(if attributes.is_empty() { " " } else { " (! " });
            printer.scope(Some(vars), body);
            if !attributes.is_empty() {
                let lets = std::mem::take(&mut printer.lets);
                attributes.iter().for_each(|&attribute| printer.attribute(attribute));
                printer.lets = lets;
                printer.out.push(')');
            }
        });
    }

    /// Prints a list of variables, and then has `inside` print what they are in scope for.
    fn binding(&mut self, vars: &[Var], inside: impl FnOnce(&mut Self)) {
        let named: Vec<Var> = vars.iter().copied().filter(|&var| self.name(var)).collect();
        let entered: Vec<Var> = vars.iter().copied().filter(|&var| self.in_scope.insert(var)).collect();
        self.sorted_vars(vars);
        inside(self);
        for var in entered {
            self.in_scope.remove(&var);
        }
        for name in named.iter().filter_map(|var| self.names.remove(var)) {
            self.taken.remove(&name);
        }
    }

    fn attribute(&mut self, attribute: Term) {
        let pool = self.pool;
        let (open, close) = match pool.op(attribute) {
            Some(Op::Attribute(text)) => return self.out.extend([" ", pool.text(text)]),
            Some(Op::NoPattern) => (" :no-pattern ", ""),
            _ => (" :pattern (", ")"),
        };
        for (i, &term) in pool.children(attribute).iter().enumerate() {
            self.out.push_str(if i == 0 { open } else { " " });
            self.scope(None, term);
        }
        self.out.push_str(close);
    }

    fn head(&mut self, term: Term, op: Op) {
        let (pool, out) = (self.pool, &mut self.out);
        let of_argument = |position: u32| &pool.constructors(pool.sort(pool.children(term)[0]))[position as usize];
        match op {
            Op::Func(func) => atoms::symbol(pool.func_name(func), out),
            Op::Table(table) if let Some(func) = pool.table(table).symbol => atoms::symbol(pool.func_name(func), out),
            Op::Construct(position) => atoms::constructor(pool, pool.sort(term), position, out),
            Op::Select { constructor, field } => {
                atoms::symbol(pool.text(of_argument(constructor).fields[field as usize].name), out);
            }
            Op::Test(constructor) => {
                out.push_str("(_ is ");
                atoms::symbol(pool.text(of_argument(constructor).name), out);
                out.push(')');
            }
            Op::Theory(symbol) => {
                let decl = pool.theory(symbol);
                out.push_str(if decl.qualified { "(as " } else { "" });
                atoms::indexed(pool.text(decl.name), &decl.indices, out);
                if decl.qualified {
                    out.push(' ');
                    atoms::sort(pool, pool.sort(term), out);
                    out.push(')');
                }
            }
            Op::Tuple => out.push_str("tuple"),
            _ => out.push_str(op.core_name().expect("attributes stand only on quantifiers")),
        }
    }
}
