//! Resolves the names in a term.
//!
//! A quantifier ranges over the *window* of its sort, unless a list in brackets gives each variable
//! a domain: `(forall ((x Int)) [(x Int (between 1 n))] ...)`. A domain is a list of terms,
//! `(window)`, `(between low high)`, and `(for (binders) domain)`.

use std::rc::Rc;

use super::lanes::Lanes;
use super::sexp::Sexp;
use super::theories::{self, Fold, Operator, Value};
use super::{Oracle, Symbol};

#[derive(Clone)]
pub enum Expr {
    Constant(Lanes),
    Local(usize),
    Not(Box<Expr>),
    And(Vec<Expr>),
    Ite(Box<[Expr; 3]>),
    Let(Vec<Expr>, Box<Expr>),
    Forall(Vec<Domain>, Box<Expr>),
    /// The name tells apart the unspecified values of different operators.
    Theory(Rc<str>, Operator, Vec<Expr>),
    Apply(Symbol, Vec<Expr>),
    Test(usize, Box<Expr>),
}

pub type Domain = Vec<Part>;

#[derive(Clone)]
pub enum Part {
    Term(Expr),
    Window(Rc<[Value]>),
    Between(Expr, Expr),
    For(Vec<Domain>, Domain),
}

pub struct Compiler<'a, 'b> {
    pub oracle: &'b Oracle,
    pub globals: &'b dyn Fn(&str) -> Option<Symbol>,
    pub locals: Vec<&'a str>,
}

fn not(expr: Expr) -> Expr {
    Expr::Not(Box::new(expr))
}

impl<'a> Compiler<'a, '_> {
    pub fn term(&mut self, term: &Sexp<'a>) -> Expr {
        let height = self.locals.len();
        let expr = match (term, term.form()) {
            (Sexp::Atom(name), _) => {
                match (self.locals.iter().rposition(|local| local == name), theories::literal(name)) {
                    (Some(slot), _) => Expr::Local(slot),
                    (_, Some(value)) => Expr::Constant(value.into()),
                    _ => self.application(name, Vec::new()),
                }
            }
            (_, ("!" | "as", [inner, ..])) => self.term(inner),
            (_, ("_", [value, width])) => {
                let (value, width) = (value.atom()[2..].parse().expect("bits"), width.atom().parse().expect("a width"));
                Expr::Constant(theories::bits(width, value).into())
            }
            (_, ("let", [bindings, body])) => {
                let values = bindings.items().iter().map(|binding| self.term(&binding.items()[1])).collect();
                self.locals.extend(bindings.items().iter().map(|binding| binding.form().0));
                Expr::Let(values, Box::new(self.term(body)))
            }
            (_, ("forall", [.., binders, body])) => Expr::Forall(self.binders(binders), Box::new(self.term(body))),
            (_, ("exists", [.., binders, body])) => {
                not(Expr::Forall(self.binders(binders), Box::new(not(self.term(body)))))
            }
            (_, ("match", [subject, cases])) => {
                let subject = self.term(subject);
                self.locals.push("");
                Expr::Let(vec![subject], Box::new(self.cases(cases.items())))
            }
            (_, ("", [head, args @ ..])) => {
                let mut args: Vec<Expr> = args.iter().map(|arg| self.term(arg)).collect();
                match head.form() {
                    ("as", [name, _]) => self.application(name.atom(), args),
                    ("_", [Sexp::Atom("is"), name]) => {
                        Expr::Test(self.constructor(name.atom()).expect("a constructor"), Box::new(args.remove(0)))
                    }
                    _ => panic!("unknown operator {head}"),
                }
            }
            (_, (name, args)) => {
                assert!(!self.locals.contains(&name), "a variable hides the function in {term}");
                let args = args.iter().map(|arg| self.term(arg)).collect();
                self.application(name, args)
            }
        };
        self.locals.truncate(height);
        expr
    }

    fn application(&mut self, name: &str, mut args: Vec<Expr>) -> Expr {
        let theory = |name: &str, operator, args| Expr::Theory(name.into(), operator, args);
        match (name, theories::operator(if name == "distinct" { "=" } else { name })) {
            ("not", _) => not(args.remove(0)),
            ("and", _) => Expr::And(args),
            ("or", _) => not(Expr::And(args.into_iter().map(not).collect())),
            ("=>", _) => {
                let conclusion = args.pop().map(not);
                not(Expr::And(args.into_iter().chain(conclusion).collect()))
            }
            ("ite", _) => Expr::Ite(args.into_boxed_slice().try_into().ok().expect("three arguments")),
            ("distinct", Some((_, equal))) => {
                let pairs = (0..args.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
                Expr::And(pairs.map(|(i, j)| not(theory("=", equal, vec![args[i].clone(), args[j].clone()]))).collect())
            }
            (_, Some((Fold::Chain, operator))) if args.len() > 2 => {
                Expr::And(args.windows(2).map(|pair| theory(name, operator, pair.to_vec())).collect())
            }
            (_, Some((Fold::Left, operator))) if args.len() > 2 => {
                args.into_iter().reduce(|a, b| theory(name, operator, vec![a, b])).expect("arguments")
            }
            (_, Some((_, operator))) => theory(name, operator, args),
            _ => Expr::Apply((self.globals)(name).unwrap_or_else(|| panic!("`{name}` is not declared")), args),
        }
    }

    fn constructor(&self, name: &str) -> Option<usize> {
        if let Some(Symbol::Constructor(number)) = (self.globals)(name) { Some(number) } else { None }
    }

    /// The cases of a `match` whose subject is the last local.
    fn cases(&mut self, cases: &[Sexp<'a>]) -> Expr {
        let (subject, [pattern, body]) = (self.locals.len() - 1, cases[0].items()) else { panic!("expected a case") };
        let (head, names) = if let Sexp::Atom(name) = pattern { (*name, &[][..]) } else { pattern.form() };
        let constructor = self.constructor(head);
        let values = match constructor {
            Some(constructor) => {
                self.locals.extend(names.iter().map(Sexp::atom));
                let select = |field| Expr::Apply(Symbol::Selector { constructor, field }, vec![Expr::Local(subject)]);
                (0..names.len()).map(select).collect()
            }
            None => {
                self.locals.push(head);
                vec![Expr::Local(subject)]
            }
        };
        let then = Expr::Let(values, Box::new(self.term(body)));
        self.locals.truncate(subject + 1);
        match constructor {
            Some(constructor) if cases.len() > 1 => {
                let test = Expr::Test(constructor, Box::new(Expr::Local(subject)));
                Expr::Ite(Box::new([test, then, self.cases(&cases[1..])]))
            }
            _ => then,
        }
    }

    /// Brings variables into scope one by one, so that a domain can use those before it.
    fn binders(&mut self, binders: &Sexp<'a>) -> Vec<Domain> {
        let mut bind = |binder: &Sexp<'a>| {
            let (name, [sort, domain @ ..]) = binder.form() else { panic!("expected a binder: {binder}") };
            let domain = self.domain(sort, domain);
            self.locals.push(name);
            domain
        };
        binders.items().iter().map(&mut bind).collect()
    }

    fn domain(&mut self, sort: &Sexp, parts: &[Sexp<'a>]) -> Domain {
        let window = Part::Window(self.oracle.window(&sort.to_string()));
        let mut part = |part: &Sexp<'a>| match part.form() {
            ("window", []) => window.clone(),
            ("between", [low, high]) => Part::Between(self.term(low), self.term(high)),
            ("for", [binders, parts @ ..]) => {
                let height = self.locals.len();
                let part = Part::For(self.binders(binders), self.domain(sort, parts));
                self.locals.truncate(height);
                part
            }
            _ => Part::Term(self.term(part)),
        };
        if parts.is_empty() { vec![window.clone()] } else { parts.iter().map(&mut part).collect() }
    }
}
