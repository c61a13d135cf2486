//! Which program to run, and with what arguments.

use std::path::Path;
use std::str::FromStr;

/// The solvers that we know, in order of preference, with the arguments that make each answer
/// SMT-LIB commands on its standard input.
const KNOWN: &[(&str, &[&str])] = &[("z3", &["-in", "-smt2"]), ("cvc5", &["--lang=smt2", "--incremental"])];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    pub name: String,
    pub args: Vec<String>,
}

impl Program {
    /// The first known solver on the `PATH`.
    pub fn installed() -> Option<Self> {
        let folders: Vec<_> = std::env::split_paths(&std::env::var_os("PATH")?).collect();
        let is_installed = |name: &str| {
            folders.iter().any(|folder| folder.join(name).with_extension(std::env::consts::EXE_EXTENSION).is_file())
        };
        KNOWN.iter().find(|known| is_installed(known.0)).and_then(|known| known.0.parse().ok())
    }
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
