//! The `x-interpret-` commands of xmt-lib, which give a declared symbol its values.

use groundswell_logic::{Cell, Codec, Definition, Func, Op, Relation, Scratch, Sort, Table, Term, Terms, Var, print};

use super::Checker;
use super::cells::Column;
use crate::error::{Fault, Result, count, quote};
use crate::lexer::{Kind, Lexer, Token};
use crate::scope::Symbol;
use crate::{Command, Shape};

/// How many tuples may be listed to give a default its place beside unknown values.
const MAX_LISTED: f64 = 10_000_000.0;

/// The symbol that a command interprets.
struct Target {
    token: Token,
    func: Func,
    domain: Vec<Sort>,
    range: Sort,
}

impl Checker<'_> {
    pub(super) fn interpret_const(&mut self, rest: &mut Lexer) -> Result<Command> {
        let target = self.target(rest)?;
        if !target.domain.is_empty() {
            return Err(target.token.fault("this symbol takes arguments: use `x-interpret-fun` or `x-interpret-pred`"));
        }
        let value = self.known_value(Some(rest.required("a value")?), target.range)?;
        rest.close()?;
        Ok(constant(&target, value))
    }

    pub(super) fn interpret_pred(&mut self, rest: &mut Lexer) -> Result<Command> {
        const EXPECTED: &str = "`(x-set ...)`, `(x-range ...)` or `(x-sql ...)`";
        let target = self.target(rest)?;
        if target.range != Sort::BOOL {
            return Err(target.token.fault("this symbol is not a predicate: use `x-interpret-fun`"));
        }
        let mut list = self.text.enter(rest.required(EXPECTED)?, EXPECTED)?;
        rest.close()?;
        let form = list.token();
        match self.text.raw(form) {
            b"x-set" => self.set(&target, &mut list),
            b"x-range" => self.range(&target, form, &list.items()),
            b"x-sql" => self.sql(&target, &mut list, Shape::Set, None),
            _ => Err(self.text.unexpected(form, EXPECTED)),
        }
    }

    pub(super) fn interpret_fun(&mut self, rest: &mut Lexer) -> Result<Command> {
        const EXPECTED: &str = "`(x-mapping ...)` or `(x-sql ...)`";
        let target = self.target(rest)?;
        let mut list = self.text.enter(rest.required(EXPECTED)?, EXPECTED)?;
        let default = self.known_value(rest.next_item(), target.range)?;
        rest.close()?;
        let form = list.token();
        match self.text.raw(form) {
            b"x-mapping" if target.domain.is_empty() => self.nullary_mapping(&target, &mut list, default),
            b"x-mapping" => self.mapping(&target, &mut list, default),
            b"x-sql" => self.sql(&target, &mut list, Shape::Mapping, default),
            _ => Err(self.text.unexpected(form, EXPECTED)),
        }
    }

    /// Reads the symbol, and notes that it is interpreted.
    fn target(&mut self, rest: &mut Lexer) -> Result<Target> {
        let token = rest.required("a name")?;
        let fault = |cause: &str| Err(token.fault(format!("{} {cause}", self.text.show(token))));
        let func = match self.candidates_of(token)?[..] {
            [] => return Err(self.unknown_symbol(token, &self.text.name(token)?)),
            [Symbol::Declared(func)] | [Symbol::Declared(func), Symbol::Element(..), ..] => func,
            [_] => {
                return fault(
                    "has a meaning already: only a symbol from `declare-fun` or `declare-const` can be interpreted",
                );
            }
            _ => return fault("is overloaded, so it is not clear which symbol is meant"),
        };
        let decl = self.pool.func(func);
        if self.scope.interpreted.get(decl.name).is_some() {
            return fault("is already interpreted");
        }
        self.scope.interpreted.push(decl.name, ());
        Ok(Target { token, func, domain: decl.domain.clone(), range: decl.range })
    }

    /// A value, unless the item is missing or `?`.
    fn known_value(&mut self, item: Option<Token>, sort: Sort) -> Result<Option<Term>> {
        item.filter(|&item| self.text.raw(item) != b"?").map(|item| self.value(item, sort)).transpose()
    }

    fn sql(&mut self, target: &Target, list: &mut Lexer, shape: Shape, default: Option<Term>) -> Result<Command> {
        if target.domain.is_empty() {
            return Err(target.token.fault("`x-sql` needs a symbol with arguments: use `x-interpret-const`"));
        }
        let query = self.text.string(list.token())?;
        list.close()?;
        Ok(Command::InterpretSql { func: target.func, query, shape, default })
    }

    fn params(&mut self, target: &Target) -> (Vec<Var>, Terms) {
        let params: Vec<Var> = target.domain.iter().map(|&sort| self.pool.auxiliary_var(sort)).collect();
        let args = params.iter().map(|&var| self.pool.var(var)).collect();
        (params, args)
    }

    fn look_up(&mut self, target: &Target, table: Table) -> Command {
        let id = self.pool.add_table(Table { symbol: Some(target.func), ..table });
        let (params, args) = self.params(target);
        let body = self.pool.raw_app(Op::Table(id), &args, target.range);
        Command::Interpret(Definition { func: target.func, params, body })
    }

    fn range(&mut self, target: &Target, form: Token, bounds: &[Token]) -> Result<Command> {
        if target.domain != [Sort::INT] {
            return Err(form.fault("`x-range` needs a predicate of one Int"));
        } else if bounds.len() % 2 == 1 {
            return Err(bounds[bounds.len() - 1].fault("this lower bound has no upper bound"));
        }
        let (params, args) = self.params(target);
        let mut intervals = Terms::new();
        for pair in bounds.chunks(2) {
            let (low, high) = (self.value(pair[0], Sort::INT)?, self.value(pair[1], Sort::INT)?);
            intervals.push(self.pool.raw_app(Op::Le, &[low, args[0], high], Sort::BOOL));
        }
        let body = match intervals[..] {
            [] => Term::FALSE,
            [only] => only,
            _ => self.pool.raw_app(Op::Or, &intervals, Sort::BOOL),
        };
        Ok(Command::Interpret(Definition { func: target.func, params, body }))
    }

    fn columns(&self, target: &Target) -> Vec<Column> {
        target.domain.iter().map(|&sort| self.column(sort)).collect()
    }

    /// Reads a tuple into the columns. One value may go without parentheses.
    #[inline]
    fn tuple(&mut self, list: &mut Lexer, columns: &mut [Column]) -> Result<()> {
        let (arity, bare) = (columns.len(), !list.eat(b'('));
        let misfit =
            |token: Token| token.fault(format!("expected a tuple of {} in parentheses", count(arity, "value")));
        if bare && arity != 1 {
            return Err(misfit(list.token()));
        }
        for column in columns {
            let item = list.item();
            if item.kind == Kind::Close {
                return Err(misfit(item));
            }
            let cell = self.cell(item, column)?;
            column.cells.push(cell);
        }
        if bare || list.eat(b')') { Ok(()) } else { Err(misfit(list.token())) }
    }

    fn set(&mut self, target: &Target, list: &mut Lexer) -> Result<Command> {
        let (mut columns, mut has_rows) = (self.columns(target), false);
        while !list.eat(b')') {
            self.tuple(list, &mut columns)?;
            has_rows = true;
        }
        Ok(match columns.is_empty() {
            true => constant(target, Some(Term::from_bool(has_rows))),
            false => self.look_up(target, Table::set(target.domain.clone(), cells(columns), 1)),
        })
    }

    fn nullary_mapping(&mut self, target: &Target, list: &mut Lexer, mut value: Option<Term>) -> Result<Command> {
        if list.eat(b'(') {
            self.tuple(list, &mut [])?;
            value = self.known_value(Some(list.required("a value")?), target.range)?;
            list.close()?;
        }
        list.close().map(|()| constant(target, value))
    }

    fn mapping(&mut self, target: &Target, list: &mut Lexer, default: Option<Term>) -> Result<Command> {
        let (first_row, arity) = (list.clone(), target.domain.len());
        let (mut keys, mut values, mut unknown) =
            (self.columns(target), self.column(target.range), vec![Vec::new(); arity]);
        while !list.eat(b')') {
            list.open("a row such as `((a b) value)`")?;
            self.tuple(list, &mut keys)?;
            let item = list.required("a value")?;
            if self.text.raw(item) == b"?" {
                keys.iter_mut().zip(&mut unknown).for_each(|(key, unknown)| unknown.extend(key.cells.pop()));
            } else {
                let cell = self.cell(item, &values)?;
                values.cells.push(cell);
            }
            list.close()?;
        }
        keys.push(values);
        let (mut columns, unknown, mut default) =
            (cells(keys), Relation::new(unknown, 1), default.map(|term| self.pool.cell(term)));
        let key =
            |columns: &[Vec<Cell>], row: usize| columns[..arity].iter().map(|column| column[row]).collect::<Vec<_>>();
        if !unknown.is_empty() {
            if let Some(row) = (0..columns[0].len()).find(|&row| !unknown.find(key(&columns, row)).is_empty()) {
                return Err(self.conflict(target, first_row, &key(&columns, row)));
            }
            if let Some(default) = default.take() {
                self.list_default(target, &mut columns, &unknown, default)?;
            }
        }
        match Table::function(self.pool, target.domain.clone(), target.range, columns, default, 1) {
            Ok(table) => Ok(self.look_up(target, table)),
            Err(conflict) => Err(self.conflict(target, first_row, &conflict.args)),
        }
    }

    /// Blames the last row that has these arguments.
    #[cold]
    fn conflict(&mut self, target: &Target, mut rows: Lexer, args: &[Cell]) -> Fault {
        let (mut at, mut keys) = (target.token, self.columns(target));
        while let Some(row) = rows.next_item() {
            keys.iter_mut().for_each(|key| key.cells.clear());
            let read = self.text.enter(row, "").and_then(|mut row| self.tuple(&mut row, &mut keys));
            if read.is_ok() && keys.iter().zip(args).all(|(key, &arg)| key.cells == [arg]) {
                at = row;
            }
        }
        let mut tuple = String::new();
        for (&arg, &sort) in args.iter().zip(&target.domain) {
            tuple.push(if tuple.is_empty() { '(' } else { ' ' });
            print::cell(self.pool, &Scratch::default(), arg, sort, &mut tuple);
        }
        at.fault(format!("{} is given two values at {}", self.text.show(target.token), quote(&(tuple + ")"))))
    }

    /// Adds a row with the default for each tuple that has no row and is not unknown.
    fn list_default(
        &mut self,
        target: &Target,
        columns: &mut [Vec<Cell>],
        unknown: &Relation,
        default: Cell,
    ) -> Result<()> {
        let size: Option<f64> = target.domain.iter().map(|&sort| self.pool.cardinality(sort)).product();
        if size.is_none_or(|size| size > MAX_LISTED) {
            let cause = format!("`?` rows and a default can be mixed only on a domain of at most {MAX_LISTED} tuples");
            return Err(target.token.fault(cause));
        }
        let known = Relation::new(columns[..target.domain.len()].to_vec(), 1);
        let domains: Vec<Vec<Cell>> = target.domain.iter().map(|&sort| self.all_cells(sort)).collect();
        each_tuple(&domains, |tuple| {
            if [&known, unknown].iter().all(|rows| rows.find(tuple.iter().copied()).is_empty()) {
                columns.iter_mut().zip(tuple.iter().chain([&default])).for_each(|(column, &cell)| column.push(cell));
            }
        });
        Ok(())
    }

    /// Every value of a small finite sort.
    fn all_cells(&mut self, sort: Sort) -> Vec<Cell> {
        if self.pool.codec(sort) != Codec::Handle {
            return (0..self.pool.cardinality(sort).unwrap_or_default() as Cell).collect();
        }
        let mut all = Vec::new();
        for constructor in 0..self.pool.constructors(sort).len() as u32 {
            let sorts = self.pool.field_sorts(sort, constructor);
            let fields: Vec<Vec<Cell>> = sorts.iter().map(|&field| self.all_cells(field)).collect();
            each_tuple(&fields, |tuple| {
                let args: Terms =
                    tuple.iter().zip(&sorts).map(|(&cell, &sort)| self.pool.cell_term(cell, sort)).collect();
                let value = self.pool.raw_app(Op::Construct(constructor), &args, sort);
                all.push(self.pool.cell(value));
            });
        }
        all
    }
}

fn constant(target: &Target, value: Option<Term>) -> Command {
    value
        .map_or(Command::Handled, |body| Command::Interpret(Definition { func: target.func, params: Vec::new(), body }))
}

fn cells(columns: Vec<Column>) -> Vec<Vec<Cell>> {
    columns.into_iter().map(|column| column.cells).collect()
}

/// Visits each tuple of the product of some lists.
fn each_tuple(lists: &[Vec<Cell>], mut visit: impl FnMut(&[Cell])) {
    let mut tuple = vec![0; lists.len()];
    for mut number in 0..lists.iter().map(Vec::len).product() {
        for (cell, list) in tuple.iter_mut().zip(lists).rev() {
            *cell = list[number % list.len()];
            number /= list.len();
        }
        visit(&tuple);
    }
}
