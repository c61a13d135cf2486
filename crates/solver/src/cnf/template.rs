//! Compiles terms to nodes that are quick to instantiate.
//!
//! The terms must be simplified, and call no defined symbol. A negation is a sign on an edge, and a
//! disjunction is a negated conjunction. What cannot be encoded compiles to a node that says so.

use groundswell_logic::{self as logic, Cell, Func, HoleId, Op, Pool, Scratch, Sort, Term, TheorySymbol, grow};
use groundswell_planner::inductive::{EARLIER, FOUNDED};
use rustc_hash::FxHashMap;

use super::budget::Unfit;
use super::circuit::Function;
use super::linear::Relation;

/// A node, negated unless `positive`. Only a formula is ever negated.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub node: u32,
    pub positive: bool,
}

/// A value that each row knows.
#[derive(Clone, Copy)]
pub(super) enum Known {
    Cell(Cell),
    Hole(HoleId),
}

pub(super) enum Node {
    And(Vec<Edge>),
    /// A choice between formulas.
    Ite([Edge; 3]),
    /// `a - b relation 0`.
    Compare(Relation, Edge, Edge),
    Distinct(Vec<Edge>),
    /// A member of an `x-distinct`: the condition under which it counts, and its numbers.
    Tuple(Edge, Vec<Edge>),
    Group(HoleId),
    /// An aggregate, whose members are numbers.
    Fold(HoleId),
    /// An unknown symbol on known arguments.
    Call(Func, Vec<Known>),
    /// Any other application. Each argument is a number, and comes with its sort.
    Apply(Function, Vec<(Edge, Sort)>),
    Known(Known, Sort),
    Sum(Vec<(i64, Edge)>),
    Product(Edge, Edge),
    /// A choice between numbers.
    Choice([Edge; 3]),
    /// An atom of an inductive predicate with its body, and a call in such a body.
    Founded([Edge; 2]),
    Earlier(Edge),
    Unfit(Unfit),
}

#[derive(Default)]
pub(super) struct Template {
    pub nodes: Vec<Node>,
    /// Whether a node is costly and reached twice, so that its value is worth remembering.
    pub shared: Vec<bool>,
    /// Whether a formula may have a [`Node::Earlier`] in it.
    pub may_call: Vec<bool>,
    pub roots: Vec<Edge>,
    /// The holes whose cells may name a value in a scratch.
    pub holes: Vec<(HoleId, Sort)>,
}

impl Edge {
    pub fn signed(self, positive: bool) -> Edge {
        Edge { positive: self.positive == positive, ..self }
    }
}

impl Template {
    /// `roots` belong to `terms`, which is `pool` or a fork of it. Cells are those of `pool` and `scratch`.
    pub fn compile(pool: &Pool, scratch: &Scratch, terms: &Pool, roots: &[Term]) -> Self {
        let template = Template::default();
        let mut compiler = Compiler { pool, scratch, terms, template, done: FxHashMap::default() };
        let roots = roots.iter().map(|&root| compiler.edge(root)).collect();
        Template { roots, ..compiler.template }
    }
}

struct Compiler<'a> {
    pool: &'a Pool,
    scratch: &'a Scratch,
    terms: &'a Pool,
    template: Template,
    done: FxHashMap<Term, Edge>,
}

impl Compiler<'_> {
    fn edge(&mut self, term: Term) -> Edge {
        let (term, positive) = self.terms.unsigned(term);
        if let Some(&edge) = self.done.get(&term) {
            return self.again(edge).signed(positive);
        }
        let edge = grow(|| self.term(term));
        self.done.insert(term, edge);
        edge.signed(positive)
    }

    /// Notes another use of a node.
    fn again(&mut self, edge: Edge) -> Edge {
        let at = edge.node as usize;
        self.template.shared[at] = !matches!(self.template.nodes[at], Node::Known(..) | Node::Call(..));
        edge
    }

    fn push(&mut self, node: Node) -> Edge {
        let any = |edges: &[Edge]| edges.iter().any(|edge| self.template.may_call[edge.node as usize]);
        let may_call = match &node {
            Node::And(operands) => any(operands),
            Node::Ite(operands) => any(operands),
            node => matches!(node, Node::Earlier(_) | Node::Group(_)),
        };
        self.template.may_call.push(may_call);
        self.template.nodes.push(node);
        self.template.shared.push(false);
        Edge { node: self.template.nodes.len() as u32 - 1, positive: true }
    }

    fn edges(&mut self, terms: &[Term]) -> Vec<Edge> {
        terms.iter().map(|&term| self.edge(term)).collect()
    }

    /// The node for a term as a number, which for a formula is 0 or 1.
    fn number(&mut self, term: Term) -> Edge {
        let edge = self.edge(term);
        if self.terms.sort(term) != Sort::BOOL {
            return edge;
        }
        let [one, zero] = [1, 0].map(|cell| self.push(Node::Known(Known::Cell(cell), Sort::BOOL)));
        self.push(Node::Choice([edge, one, zero]))
    }

    fn known(&mut self, term: Term) -> Option<Known> {
        match self.terms.op(term) {
            _ if let Some(value) = term.as_bool() => Some(Known::Cell(value.into())),
            Some(Op::Hole(_)) if self.terms.sort(term) == Sort::BOOL || !self.terms.children(term).is_empty() => None,
            _ if !self.terms.is_value(term) && !matches!(self.terms.op(term), Some(Op::Hole(_))) => None,
            _ => {
                let edge = self.edge(term);
                if let Node::Known(known, _) = self.template.nodes[edge.node as usize] { Some(known) } else { None }
            }
        }
    }

    /// The cell of an id that is not a formula.
    fn cell(&mut self, term: Term) -> Cell {
        let sort = self.terms.sort(term);
        let value = match self.terms.node(term) {
            logic::Node::Literal(literal) => logic::Value::Literal(literal.clone()),
            logic::Node::App(Op::Construct(constructor), args) => {
                let field = |&arg: &Term| match self.known(arg) {
                    Some(Known::Cell(cell)) => (self.terms.sort(arg), cell),
                    _ => unreachable!("the fields of an id are ids"),
                };
                logic::Value::Data { sort, constructor, fields: args.iter().map(field).collect() }
            }
            _ => unreachable!("an id is a literal or a constructor term"),
        };
        self.scratch.encode(self.pool, value, sort)
    }

    fn term(&mut self, term: Term) -> Edge {
        let (terms, sort) = (self.terms, self.terms.sort(term));
        let node = match terms.node(term) {
            _ if let Some(value) = term.as_bool() => return self.push(Node::And(Vec::new())).signed(value),
            logic::Node::App(op, args) if !terms.is_value(term) => return self.application(op, args, sort),
            logic::Node::App(..) | logic::Node::Literal(_) => Node::Known(Known::Cell(self.cell(term)), sort),
            logic::Node::Var(var) => Node::Unfit(Unfit::Quantifier(terms.var_name(var).into())),
            logic::Node::Quantified { vars, .. } => Node::Unfit(Unfit::Quantifier(terms.var_name(vars[0]).into())),
        };
        self.push(node)
    }

    fn application(&mut self, op: Op, args: &[Term], sort: Sort) -> Edge {
        let operand = args.first().map_or(sort, |&arg| self.terms.sort(arg));
        let node = match (op, args) {
            (Op::And | Op::Or, _) => {
                let operands = args.iter().map(|&arg| self.edge(arg).signed(op == Op::And)).collect();
                return self.push(Node::And(operands)).signed(op == Op::And);
            }
            (Op::Ite, &[condition, a, b]) => {
                let edges = [condition, a, b].map(|arg| self.edge(arg));
                if sort == Sort::BOOL { Node::Ite(edges) } else { Node::Choice(edges) }
            }
            (Op::Eq, &[a, b]) if operand == Sort::BOOL => {
                Node::Ite([self.edge(a), self.edge(b), self.edge(b).signed(false)])
            }
            (Op::Eq, &[a, b]) => Node::Compare(Relation::Equal, self.edge(a), self.edge(b)),
            (Op::Distinct, _) => Node::Distinct(args.iter().map(|&arg| self.number(arg)).collect()),
            (Op::Tuple, [condition, parts @ ..]) => Node::Tuple(self.edge(*condition), self.edges(parts)),
            (Op::Hole(hole), [Term::TRUE, ..]) if sort != Sort::REAL => Node::Fold(hole),
            (Op::Hole(_), [Term::TRUE, ..]) => {
                Node::Unfit(Unfit::Operator { operator: "an aggregate".into(), sort: "Real".into() })
            }
            (Op::Hole(hole), _) if sort == Sort::BOOL => Node::Group(hole),
            (Op::Hole(hole), _) => {
                if matches!(self.pool.codec(sort), logic::Codec::Int | logic::Codec::Handle) {
                    self.template.holes.push((hole, sort));
                }
                Node::Known(Known::Hole(hole), sort)
            }
            (Op::Func(func), _) => match args.iter().map(|&arg| self.known(arg)).collect() {
                Some(args) => Node::Call(func, args),
                None => self.apply(Function::Unknown(func), args),
            },
            (Op::Table(table), _) => self.apply(Function::Table(table), args),
            (Op::Le | Op::Lt | Op::Ge | Op::Gt, &[a, b]) if operand == Sort::INT => {
                let (a, b) = if matches!(op, Op::Le | Op::Gt) { (a, b) } else { (b, a) };
                let node = Node::Compare(Relation::AtMost, self.edge(a), self.edge(b));
                return self.push(node).signed(matches!(op, Op::Le | Op::Ge));
            }
            (Op::Add | Op::Sub | Op::Neg, _) if sort == Sort::INT => {
                let sign = |at| if op == Op::Add || op == Op::Sub && at == 0 { 1 } else { -1 };
                Node::Sum(self.edges(args).into_iter().enumerate().map(|(at, edge)| (sign(at), edge)).collect())
            }
            (Op::Mul | Op::Div | Op::Mod, [first, rest @ ..]) if sort == Sort::INT => {
                let first = self.edge(*first);
                return self.edges(rest).into_iter().fold(first, |a, b| {
                    let function = if op == Op::Div { Function::Div } else { Function::Mod };
                    let divided = || Node::Apply(function, vec![(a, sort), (b, sort)]);
                    self.push(if op == Op::Mul { Node::Product(a, b) } else { divided() })
                });
            }
            (Op::Abs, _) if sort == Sort::INT => self.apply(Function::Abs, args),
            (Op::Theory(symbol), &[atom, body]) if self.pool.text(self.pool.theory(symbol).name) == FOUNDED => {
                Node::Founded([self.edge(atom), self.edge(body)])
            }
            (Op::Theory(symbol), &[call]) if self.pool.text(self.pool.theory(symbol).name) == EARLIER => {
                Node::Earlier(self.edge(call))
            }
            (Op::Theory(symbol), _) if let Some(edge) = self.pseudo_boolean(symbol, args) => return edge,
            _ => {
                let operator = self.operator(op, sort, operand).into();
                Node::Unfit(Unfit::Operator { operator, sort: self.terms.display_sort(operand).into() })
            }
        };
        self.push(node)
    }

    /// Z3's cardinality and pseudo-Boolean operators, as the comparisons of sums that they are.
    fn pseudo_boolean(&mut self, symbol: TheorySymbol, args: &[Term]) -> Option<Edge> {
        let decl = self.pool.theory(symbol);
        let (relation, is_lower) = match self.pool.text(decl.name) {
            "at-most" | "pble" => (Relation::AtMost, false),
            "at-least" | "pbge" => (Relation::AtMost, true),
            "pbeq" => (Relation::Equal, false),
            _ => return None,
        };
        let (&bound, weights) = decl.indices.split_first()?;
        let numeral =
            |compiler: &mut Self, value: u32| compiler.push(Node::Known(Known::Cell(value.into()), Sort::INT));
        let mut terms = Vec::new();
        for (at, &arg) in args.iter().enumerate() {
            let choice = [self.edge(arg), numeral(self, weights.get(at).copied().unwrap_or(1)), numeral(self, 0)];
            terms.push((1, self.push(Node::Choice(choice))));
        }
        let (sum, bound) = (self.push(Node::Sum(terms)), numeral(self, bound));
        Some(self.push(if is_lower {
            Node::Compare(relation, bound, sum)
        } else {
            Node::Compare(relation, sum, bound)
        }))
    }

    fn apply(&mut self, function: Function, args: &[Term]) -> Node {
        Node::Apply(function, args.iter().map(|&arg| (self.number(arg), self.terms.sort(arg))).collect())
    }

    fn operator(&self, op: Op, sort: Sort, operand: Sort) -> String {
        let (pool, constructors) = (self.pool, self.pool.constructors(operand));
        let name = match op {
            Op::Theory(symbol) => pool.theory(symbol).name,
            Op::Construct(constructor) => pool.constructors(sort)[constructor as usize].name,
            Op::Select { constructor, field } => constructors[constructor as usize].fields[field as usize].name,
            Op::Test(constructor) => return format!("(_ is {})", pool.text(constructors[constructor as usize].name)),
            _ => return op.core_name().unwrap_or("!").into(),
        };
        pool.text(name).into()
    }
}
