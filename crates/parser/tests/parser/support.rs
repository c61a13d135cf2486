//! Prints commands back as a script, and runs Z3.

use std::io::Write;
use std::process::{Command as Process, Stdio};

use groundswell_logic::print::{self, Printer};
use groundswell_logic::{Definition, Op, Pool, Rest, Table, Term};
use groundswell_parser::{Command, Error, Parser, parse_script};

/// Every command or error that a parser gives.
pub fn drain(mut parser: Parser, pool: &mut Pool) -> Vec<Result<Command, Error>> {
    std::iter::from_fn(|| parser.next_command(pool).transpose()).map(|next| Ok(next?.0)).collect()
}

pub fn parse(script: &str) -> (Pool, Vec<Command>) {
    let mut pool = Pool::new();
    let commands = parse_script(&mut pool, script).unwrap_or_else(|error| panic!("{error}"));
    (pool, commands)
}

/// The term of the last assertion or definition.
pub fn last_term(commands: &[Command]) -> Term {
    let term = |command: &Command| match command {
        Command::Assert { term, .. } => Some(*term),
        Command::DefineFun(definition) | Command::Interpret(definition) => Some(definition.body),
        Command::GetValue(terms) => Some(terms[0].1),
        _ => None,
    };
    commands.iter().rev().find_map(term).expect("the script has a term")
}

/// `term` as it prints after being read in the scope of `declarations`.
pub fn read(declarations: &str, term: &str) -> String {
    let (pool, commands) = parse(&format!("{declarations}(get-value ({term}))"));
    pool.display(last_term(&commands))
}

/// The one-line form of a script's error.
pub fn error(script: &str) -> String {
    parse_script(&mut Pool::new(), script).expect_err(script).summary()
}

/// Checks that a script is refused with this cause, at the place marked with `‸`.
#[track_caller]
pub fn refused(marked: &str, cause: &str) {
    let column = marked.chars().position(|c| c == '‸').expect("the place is marked") + 1;
    let summary = error(&marked.replace('‸', ""));
    assert!(summary.starts_with(&format!("script:1:{column}: ")) && summary.contains(cause), "{marked}\n{summary}");
}

pub fn reprint(script: &str) -> String {
    let (mut pool, commands) = parse(script);
    print_script(&mut pool, &commands)
}

fn definition(pool: &Pool, definition: &Definition) -> (String, String) {
    let mut printer = Printer::new(pool);
    printer.signature(definition);
    let signature = std::mem::take(&mut printer.out);
    printer.term(definition.body);
    (signature, printer.out)
}

/// An interpretation as an assertion.
fn interpretation(pool: &mut Pool, Definition { func, params, body }: &Definition) -> Term {
    let args: Vec<Term> = params.iter().map(|&var| pool.var(var)).collect();
    let mut body = *body;
    if let Some(Op::Table(id)) = pool.op(body) {
        let table = Table::clone(pool.table(id));
        if table.rest == Rest::Unknown {
            let sorts = [&table.domain[..], &[table.range]].concat();
            let facts: Vec<Term> = (0..table.rows.len())
                .map(|row| {
                    let cells = table.rows.columns().iter().zip(&sorts);
                    let values: Vec<Term> = cells.map(|(column, &sort)| pool.cell_term(column[row], sort)).collect();
                    let call = pool.call(*func, &values[..args.len()]);
                    pool.eq(call, values[args.len()])
                })
                .collect();
            return pool.and(&facts);
        }
        let (range, id) = (table.range, pool.add_table(Table { symbol: None, ..table }));
        body = pool.raw_app(Op::Table(id), &args, range);
    }
    let call = pool.call(*func, &args);
    let equation = pool.eq(call, body);
    pool.quantified(groundswell_logic::Quantifier::Forall, params, equation, &[])
}

pub fn print_script(pool: &mut Pool, commands: &[Command]) -> String {
    let mut out = String::new();
    for command in commands {
        let terms =
            |terms: &[(String, Term)]| terms.iter().map(|term| pool.display(term.1)).collect::<Vec<_>>().join(" ");
        let line = match command {
            Command::DeclareSort(sort) => {
                print::declare_sort(pool, *sort, &mut out);
                continue;
            }
            Command::DeclareDatatypes(group) => {
                print::declare_datatypes(pool, group, &mut out);
                continue;
            }
            Command::DeclareFun(func) => {
                print::declare_fun(pool, *func, &mut out);
                continue;
            }
            Command::Handled => continue,
            Command::SetLogic(logic) => format!("(set-logic {logic})"),
            Command::SetOption { keyword, value } => format!("(set-option :{keyword} {value})"),
            Command::SetInfo { keyword, value } => format!("(set-info :{keyword} {value})"),
            Command::DefineFun(one) | Command::Label(one) => {
                let (signature, body) = definition(pool, one);
                format!("(define-fun {signature} {body})")
            }
            Command::DefineFunsRec(group) | Command::DefineInductives(group) => {
                let (signatures, bodies): (Vec<_>, Vec<_>) = group.iter().map(|one| definition(pool, one)).unzip();
                let name = if matches!(command, Command::DefineFunsRec(_)) {
                    "define-funs-rec"
                } else {
                    "x-define-inductives"
                };
                format!("({name} (({})) ({}))", signatures.join(") ("), bodies.join(" "))
            }
            Command::Assert { term, label: None } => format!("(assert {})", pool.display(*term)),
            Command::Assert { term, label: Some(label) } => {
                format!("(assert (! {} :named {}))", pool.display(*term), pool.func_name(*label))
            }
            Command::Interpret(one) => {
                let term = interpretation(pool, one);
                format!("(assert {})", pool.display(term))
            }
            Command::Push(levels) => format!("(push {levels})"),
            Command::Pop(levels) => format!("(pop {levels})"),
            Command::Reset => "(reset)".into(),
            Command::ResetAssertions => "(reset-assertions)".into(),
            Command::CheckSat(None) => "(check-sat)".into(),
            Command::CheckSat(Some(assumptions)) => format!("(check-sat-assuming ({}))", terms(assumptions)),
            Command::GetValue(values) => format!("(get-value ({}))", terms(values)),
            Command::Echo(message) => format!("(echo {message})"),
            other => format!("; {other:?}"),
        };
        out.extend([&line, "\n"]);
    }
    out
}

/// What Z3 prints for a script, which it must accept.
pub fn z3(script: &str) -> String {
    let mut process = Process::new("z3");
    let process = process.args(["-in", "-T:60"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = process.spawn().expect("the tests need `z3` on the PATH");
    let mut input = child.stdin.take().expect("the input is piped");
    let output = std::thread::scope(|scope| {
        scope.spawn(move || input.write_all(script.as_bytes()));
        child.wait_with_output().expect("z3 runs")
    });
    let output = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(!output.contains("(error"), "{output}\n{script}");
    output
}
