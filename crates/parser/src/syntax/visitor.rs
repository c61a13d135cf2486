//! The smt2parser visitor that builds our trees.
//!
//! The grammar reduces names, constants and keywords in the order in which they are written, so each
//! visit to one takes the next leaf from the list of words. An error is the line of the refused word.

use groundswell_logic::Quantifier;
use smt2parser::visitors::{
    AttributeValue, CommandVisitor, ConstantVisitor, DatatypeDec, Identifier, Index, KeywordVisitor,
    QualIdentifierVisitor, SExprVisitor, Smt2Visitor, SortVisitor, SymbolKind, SymbolVisitor, TermVisitor,
};
use smt2parser::{Binary, Decimal, Hexadecimal, Numeral, Position};

use super::spell::{Role, Word};
use super::{Children, Expr, Form, Header, Qualifiers, SortExpr, Statement};
use crate::Command;
use crate::lexer::{Kind, Token};

type Line = usize;
type Visit<T> = Result<T, Line>;
type Head = (Token, Option<Box<Qualifiers>>);
type Value = AttributeValue<Word, Token, ()>;

/// The error for a visit that the spelling cannot lead to.
const NEVER_SPELLED: Line = 0;

#[derive(Default)]
pub(super) struct Builder {
    pub words: Vec<Word>,
    visited: usize,
    /// The words that opened the forms not yet reduced.
    openers: Vec<Token>,
}

impl Builder {
    /// The list for the words of the next command.
    pub fn restart(&mut self) -> &mut Vec<Word> {
        self.visited = 0;
        self.words.clear();
        &mut self.words
    }

    fn leaf(&mut self) -> Visit<Word> {
        loop {
            let word = *self.words.get(self.visited).ok_or(NEVER_SPELLED)?;
            self.visited += 1;
            match word.role {
                Role::Punctuation => {}
                Role::Opener => self.openers.push(word.token),
                Role::Leaf | Role::Empty => return Ok(word),
            }
        }
    }

    fn form(&mut self, form: Form, children: Vec<Expr>) -> Visit<Expr> {
        Ok(Expr { token: self.openers.pop().ok_or(NEVER_SPELLED)?, form, children: Children(children) })
    }

    fn quantified(&mut self, quantifier: Quantifier, mut vars: Vec<(Token, SortExpr)>, body: Expr) -> Visit<Expr> {
        vars.retain(|(name, _)| name.kind != Kind::End);
        self.form(Form::Quantified(quantifier, vars), vec![body])
    }
}

fn parts(identifier: Identifier<Token>) -> (Token, Vec<Token>) {
    let token = |index| if let Index::Symbol(token) = index { Some(token) } else { None };
    match identifier {
        Identifier::Simple { symbol } => (symbol, Vec::new()),
        Identifier::Indexed { symbol, indices } => (symbol, indices.into_iter().filter_map(token).collect()),
    }
}

/// Defines visits for what is never spelled, because our reader deals with it.
macro_rules! never_spelled {
    ($($visit:ident($($argument:ty),*);)*) => {$(
        fn $visit(&mut self, $(_: $argument),*) -> Visit<Self::T> {
            Err(NEVER_SPELLED)
        }
    )*};
}

/// Defines the visits for commands with no arguments.
macro_rules! plain {
    ($($visit:ident => $command:ident,)*) => {$(
        fn $visit(&mut self) -> Visit<Statement> {
            Ok(Statement::Plain(Command::$command))
        }
    )*};
}

impl ConstantVisitor for Builder {
    type T = Word;
    type E = Line;

    fn visit_string_constant(&mut self, _: String) -> Visit<Word> {
        self.leaf()
    }

    never_spelled! {
        visit_numeral_constant(Numeral);
        visit_decimal_constant(Decimal);
        visit_hexadecimal_constant(Hexadecimal);
        visit_binary_constant(Binary);
    }
}

impl SymbolVisitor for Builder {
    type T = Token;
    type E = Line;

    fn visit_fresh_symbol(&mut self, _: String, _: SymbolKind) -> Visit<Token> {
        Ok(self.leaf()?.token)
    }
}

impl KeywordVisitor for Builder {
    type T = Token;
    type E = Line;

    fn visit_keyword(&mut self, _: String) -> Visit<Token> {
        Ok(self.leaf()?.token)
    }
}

impl SExprVisitor<Word, Token, Token> for Builder {
    type T = ();
    type E = Line;

    never_spelled! {
        visit_constant_s_expr(Word);
        visit_symbol_s_expr(Token);
        visit_keyword_s_expr(Token);
        visit_application_s_expr(Vec<()>);
    }
}

impl SortVisitor<Token> for Builder {
    type T = SortExpr;
    type E = Line;

    fn visit_simple_sort(&mut self, identifier: Identifier<Token>) -> Visit<SortExpr> {
        self.visit_parameterized_sort(identifier, Vec::new())
    }

    fn visit_parameterized_sort(&mut self, identifier: Identifier<Token>, args: Vec<SortExpr>) -> Visit<SortExpr> {
        let (name, indices) = parts(identifier);
        Ok(SortExpr { name, indices, args: Children(args) })
    }
}

impl QualIdentifierVisitor<Identifier<Token>, SortExpr> for Builder {
    type T = Head;
    type E = Line;

    fn visit_simple_identifier(&mut self, identifier: Identifier<Token>) -> Visit<Head> {
        let (name, indices) = parts(identifier);
        Ok((name, (!indices.is_empty()).then(|| Box::new(Qualifiers { indices, sort: None }))))
    }

    fn visit_sorted_identifier(&mut self, identifier: Identifier<Token>, sort: SortExpr) -> Visit<Head> {
        let (name, indices) = parts(identifier);
        Ok((name, Some(Box::new(Qualifiers { indices, sort: Some(sort) }))))
    }
}

impl TermVisitor<Word, Head, Token, (), Token, SortExpr> for Builder {
    type T = Expr;
    type E = Line;

    fn visit_constant(&mut self, Word { token, role }: Word) -> Visit<Expr> {
        let form = match (role, token.kind) {
            (Role::Empty, _) => Form::Empty,
            (_, Kind::List) => Form::Bulk,
            _ => Form::Constant,
        };
        Ok(Expr::leaf(token, form))
    }

    fn visit_qual_identifier(&mut self, head: Head) -> Visit<Expr> {
        self.visit_application(head, Vec::new())
    }

    fn visit_application(&mut self, (token, qualifiers): Head, args: Vec<Expr>) -> Visit<Expr> {
        Ok(Expr { token, form: Form::Apply(qualifiers), children: Children(args) })
    }

    fn visit_let(&mut self, bindings: Vec<(Token, Expr)>, body: Expr) -> Visit<Expr> {
        let (names, mut children): (_, Vec<_>) =
            bindings.into_iter().filter(|(name, _)| name.kind != Kind::End).unzip();
        children.push(body);
        self.form(Form::Let(names), children)
    }

    fn visit_forall(&mut self, vars: Vec<(Token, SortExpr)>, body: Expr) -> Visit<Expr> {
        self.quantified(Quantifier::Forall, vars, body)
    }

    fn visit_exists(&mut self, vars: Vec<(Token, SortExpr)>, body: Expr) -> Visit<Expr> {
        self.quantified(Quantifier::Exists, vars, body)
    }

    fn visit_match(&mut self, subject: Expr, cases: Vec<(Vec<Token>, Expr)>) -> Visit<Expr> {
        let (patterns, mut children): (_, Vec<_>) = cases.into_iter().unzip();
        children.insert(0, subject);
        self.form(Form::Match(patterns), children)
    }

    fn visit_attributes(&mut self, term: Expr, attributes: Vec<(Token, Value)>) -> Visit<Expr> {
        let token = |value| if let Value::Symbol(token) = value { Some(token) } else { None };
        let attributes = attributes.into_iter().map(|(keyword, value)| (keyword, token(value))).collect();
        self.form(Form::Annotated(attributes), vec![term])
    }
}

impl CommandVisitor<Expr, Token, SortExpr, Token, Word, ()> for Builder {
    type T = Statement;
    type E = Line;

    fn visit_assert(&mut self, term: Expr) -> Visit<Statement> {
        Ok(Statement::Assert(term))
    }

    fn visit_declare_const(&mut self, name: Token, sort: SortExpr) -> Visit<Statement> {
        self.visit_declare_fun(name, Vec::new(), sort)
    }

    fn visit_declare_fun(&mut self, name: Token, domain: Vec<SortExpr>, range: SortExpr) -> Visit<Statement> {
        Ok(Statement::Declare(Box::new((name, domain, range))))
    }

    fn visit_define_fun(&mut self, header: Header, body: Expr) -> Visit<Statement> {
        Ok(Statement::Define(Box::new((header, body))))
    }

    fn visit_define_fun_rec(&mut self, header: Header, body: Expr) -> Visit<Statement> {
        Ok(Statement::DefineRecursive(Box::new((header, body))))
    }

    fn visit_define_sort(&mut self, name: Token, params: Vec<Token>, sort: SortExpr) -> Visit<Statement> {
        Ok(Statement::DefineSort(Box::new((name, params, sort))))
    }

    fn visit_set_logic(&mut self, name: Token) -> Visit<Statement> {
        Ok(Statement::SetLogic(name))
    }

    fn visit_get_info(&mut self, keyword: Token) -> Visit<Statement> {
        Ok(Statement::GetInfo(keyword))
    }

    fn visit_get_option(&mut self, keyword: Token) -> Visit<Statement> {
        Ok(Statement::GetOption(keyword))
    }

    plain! {
        visit_exit => Exit,
        visit_get_assertions => GetAssertions,
        visit_get_assignment => GetAssignment,
        visit_get_model => GetModel,
        visit_get_proof => GetProof,
        visit_get_unsat_assumptions => GetUnsatAssumptions,
        visit_get_unsat_core => GetUnsatCore,
        visit_reset => Reset,
        visit_reset_assertions => ResetAssertions,
    }

    never_spelled! {
        visit_check_sat();
        visit_check_sat_assuming(Vec<(Token, bool)>);
        visit_declare_datatype(Token, DatatypeDec<Token, SortExpr>);
        visit_declare_datatypes(Vec<(Token, Numeral, DatatypeDec<Token, SortExpr>)>);
        visit_declare_sort(Token, Numeral);
        visit_define_funs_rec(Vec<(Header, Expr)>);
        visit_echo(String);
        visit_get_value(Vec<Expr>);
        visit_pop(Numeral);
        visit_push(Numeral);
        visit_set_info(Token, Value);
        visit_set_option(Token, Value);
    }
}

impl Smt2Visitor for Builder {
    type Error = Line;
    type Constant = Word;
    type QualIdentifier = Head;
    type Keyword = Token;
    type Sort = SortExpr;
    type SExpr = ();
    type Symbol = Token;
    type Term = Expr;
    type Command = Statement;

    fn syntax_error(&mut self, position: Position, _: String) -> Line {
        position.line
    }

    fn parsing_error(&mut self, position: Position, _: String) -> Line {
        position.line
    }
}
