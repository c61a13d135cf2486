//! Which program to run, and with what arguments.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::str::FromStr;

/// The solvers that we know, in order of preference, with the arguments that make each answer
/// SMT-LIB commands on its standard input.
const KNOWN: &[(&str, &[&str])] = &[("z3", &["-in", "-smt2"]), ("cvc5", &["--lang=smt2", "--incremental"])];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    pub name: String,
    pub args: Vec<String>,
}

/// Lists the files that have been started as solvers by the processes above this one. Groundswell may be on
/// the `PATH` under a solver's name, as a link, a copy or a script, and must not call itself for ever.
const CALLERS: &str = "GROUNDSWELL_CALLERS";

impl Program {
    /// The known solvers that are on the `PATH`.
    pub fn installed() -> Vec<Self> {
        KNOWN.iter().filter(|known| find(known.0).is_some()).filter_map(|known| known.0.parse().ok()).collect()
    }

    pub fn is_z3(&self) -> bool {
        Path::new(&self.name).file_stem().is_some_and(|stem| stem == "z3")
    }

    /// The command that starts it.
    pub fn command(&self) -> std::io::Result<Command> {
        let is_known = KNOWN.iter().any(|known| known.0 == self.name);
        let path =
            if is_known { find(&self.name).ok_or(std::io::ErrorKind::NotFound)? } else { self.name.clone().into() };
        let mut command = Command::new(&path);
        let callers = callers().into_iter().chain(path.canonicalize());
        command.args(&self.args).env(CALLERS, std::env::join_paths(callers).unwrap_or_default());
        Ok(command)
    }
}

/// The version of the Z3 on the `PATH`, or with none, the one whose replies ours were compared with.
/// Clients choose the options that they send by it.
pub fn z3_version() -> String {
    let program = Program { name: "z3".into(), args: vec!["-version".into()] };
    let printed = program.command().and_then(|mut command| command.output()).map(|output| output.stdout);
    String::from_utf8_lossy(&printed.unwrap_or_default()).split_whitespace().nth(2).unwrap_or("5.5.0").into()
}

fn callers() -> Vec<PathBuf> {
    let above = std::env::var_os(CALLERS).unwrap_or_default();
    std::env::split_paths(&above).chain(std::env::current_exe().and_then(|own| own.canonicalize())).collect()
}

/// The first file of this name on the `PATH` that is not one of the callers.
fn find(name: &str) -> Option<PathBuf> {
    let (folders, callers) = (std::env::var_os("PATH")?, callers());
    let mut files =
        std::env::split_paths(&folders).map(|folder| folder.join(name).with_extension(std::env::consts::EXE_EXTENSION));
    files.find(|file| file.is_file() && file.canonicalize().is_ok_and(|real| !callers.contains(&real)))
}

impl FromStr for Program {
    type Err = String;

    /// Splits a command line at spaces that are outside quotes. Nothing is expanded. A known solver
    /// that is given no arguments gets those that it needs.
    fn from_str(line: &str) -> Result<Self, String> {
        let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
        for c in line.chars() {
            match (quote, c) {
                (Some(open), _) if c == open => quote = None,
                (None, '"' | '\'') => (quote, word) = (Some(c), word.or(Some(String::new()))),
                (None, _) if c.is_whitespace() => words.extend(word.take()),
                _ => word.get_or_insert_default().push(c),
            }
        }
        if let Some(open) = quote {
            return Err(format!("a {open} is not closed"));
        }
        let mut words = words.into_iter().chain(word);
        let name = words.next().filter(|name| !name.is_empty()).ok_or("the command is empty")?;
        let mut args: Vec<String> = words.collect();
        if args.is_empty()
            && let Some(known) = KNOWN.iter().find(|known| Path::new(&name).file_stem().is_some_and(|s| s == known.0))
        {
            args.extend(known.1.iter().map(|&arg| arg.into()));
        }
        Ok(Self { name, args })
    }
}

#[cfg(test)]
mod tests {
    use super::Program;

    fn words(line: &str) -> Vec<String> {
        let Program { name, args } = line.parse().unwrap();
        [vec![name], args].concat()
    }

    #[test]
    fn quotes_group_words_and_nothing_is_expanded() {
        assert_eq!(words(r#" 'my solver'  -a="b c" '' $HOME;* "#), ["my solver", "-a=b c", "", "$HOME;*"]);
        assert!("solver 'open".parse::<Program>().is_err());
        assert!(" ".parse::<Program>().is_err());
    }

    #[test]
    fn a_known_solver_without_arguments_gets_its_own() {
        assert_eq!(words("/opt/z3"), ["/opt/z3", "-in", "-smt2"]);
        assert_eq!(words("z3 -in"), ["z3", "-in"]);
    }
}
