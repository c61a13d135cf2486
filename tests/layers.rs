//! Imports run one way between the files of a crate.
//!
//! A file imports another if it writes a path to something that the other defines. A re-export is no
//! import, and a name that comes through one counts for the file that defines it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::common::Files;

/// The root file of each crate that is checked.
const CRATES: &[&str] = &["crates/engine/src/lib.rs", "crates/executor/src/lib.rs", "src/bin/groundswell/main.rs"];

/// A path of names. That of a module starts below the crate's root.
type Names = Vec<String>;

#[derive(Default)]
struct Module {
    file: PathBuf,
    /// What each name that a `use` brings in stands for.
    aliases: BTreeMap<String, Names>,
    globs: Vec<Names>,
    /// The words outside its `use` and `mod` lines.
    words: BTreeSet<String>,
    paths: Vec<Names>,
}

/// Words and marks, without comments, strings and characters.
fn tokens(text: &str) -> Vec<&str> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let past = |from: usize, end: &str| rest[from..].find(end).map_or(rest.len(), |at| from + at + end.len());
        let hashes = rest.strip_prefix("br").or(rest.strip_prefix('r')).and_then(|raw| raw.split_once('"'));
        let (length, is_token) = match first {
            '/' if rest.starts_with("//") => (past(2, "\n"), false),
            '/' if rest.starts_with("/*") => (past(2, "*/"), false),
            _ if let Some((hashes, body)) = hashes.filter(|raw| raw.0.bytes().all(|byte| byte == b'#')) => {
                (past(rest.len() - body.len(), &format!("\"{hashes}")), false)
            }
            '"' => {
                let mut escaped = true;
                let ends = |c| {
                    !std::mem::take(&mut escaped) && {
                        escaped = c == '\\';
                        c == '"'
                    }
                };
                (rest.find(ends).map_or(rest.len(), |at| at + 1), false)
            }
            '\'' if rest.starts_with("'\\") => (past(3, "'"), false),
            '\'' if rest.chars().nth(2) == Some('\'') => (past(1, "'"), false),
            ':' if rest.starts_with("::") => (2, true),
            _ => (rest.find(|c: char| !is_word(c)).unwrap_or(rest.len()).max(first.len_utf8()), true),
        };
        tokens.extend(is_token.then_some(&rest[..length]));
        rest = rest[length..].trim_start();
    }
    tokens
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The paths of a `use`, each with the name that it brings in.
fn use_tree(tokens: &[&str]) -> Vec<(Names, String)> {
    let (mut found, mut path, mut starts, mut name) = (Vec::new(), Names::new(), vec![0], None);
    for (at, &token) in tokens.iter().chain(&[","]).enumerate() {
        match token {
            "{" => starts.push(path.len()),
            "," | "}" => {
                found.extend(name.take().map(|name| (path.clone(), name)));
                starts.truncate(starts.len() - usize::from(token == "}"));
                path.truncate(starts[starts.len() - 1]);
            }
            "::" | "as" => {}
            _ if at > 0 && tokens[at - 1] == "as" => name = Some(token.to_owned()),
            _ => {
                path.extend((token != "self" || path.is_empty()).then(|| token.to_owned()));
                name = path.last().cloned();
            }
        }
    }
    found
}

#[derive(Default)]
struct Crate(BTreeMap<Names, Module>);

impl Crate {
    /// Reads a module's file, and those of its children from `folder`. Its tests are left out.
    fn read(&mut self, name: Names, file: PathBuf, folder: &Path) {
        let text = std::fs::read_to_string(&file).unwrap_or_else(|error| panic!("{}: {error}", file.display()));
        let (all, mut module, mut reexported) = (tokens(&text), Module { file, ..Module::default() }, Vec::new());
        let mut at = 0;
        while at < all.len() {
            at += match &all[at..] {
                ["mod", "tests", "{", ..] => break,
                ["mod", "tests", ";", ..] => 3,
                ["mod", child, ";", ..] => {
                    let (inner, plain) = (folder.join(child), folder.join(format!("{child}.rs")));
                    let file = if plain.exists() { plain } else { inner.join("mod.rs") };
                    self.read([&name[..], &[child.to_string()]].concat(), file, &inner);
                    3
                }
                ["use", rest @ ..] if rest[0] != "<" => {
                    let end = rest.iter().position(|&token| token == ";").expect("the end of a `use`");
                    for (mut path, alias) in use_tree(&rest[..end]) {
                        match path.pop_if(|last| last == "*") {
                            Some(_) => module.globs.push(path.clone()),
                            None => drop(module.aliases.insert(alias.clone(), path.clone())),
                        }
                        match all[..at] {
                            [.., "pub" | ")"] => reexported.push((path, alias)),
                            _ => module.paths.push(path),
                        }
                    }
                    end + 2
                }
                rest => {
                    let steps = rest[1..].chunks(2).take_while(|step| step[0] == "::").count();
                    let path: Names = rest.iter().step_by(2).take(1 + steps).map(|name| name.to_string()).collect();
                    module.words.insert(path[0].clone());
                    module.paths.extend((steps > 0).then_some(path));
                    1 + 2 * steps
                }
            };
        }
        let used = reexported.into_iter().filter(|(_, alias)| module.words.contains(alias));
        module.paths.extend(used.map(|(path, _)| path));
        self.0.insert(name, module);
    }

    /// The module that defines what a path in `module` names, and whether it names that module itself.
    fn resolve(&self, module: &Names, path: &[String]) -> Option<(Names, bool)> {
        let mut current = module.clone();
        for (at, name) in path.iter().enumerate() {
            let (child, here) = ([&current[..], std::slice::from_ref(name)].concat(), &self.0[&current]);
            let offers = |(module, _): &(Names, bool)| self.0[module].words.contains(name);
            match name.as_str() {
                "crate" => current.clear(),
                "super" => drop(current.pop()),
                "self" => {}
                _ if self.0.contains_key(&child) && (at + 1 < path.len() || !here.aliases.contains_key(name)) => {
                    current = child;
                }
                // As in `use memchr::memchr`, which names another crate.
                _ if here.aliases.get(name).is_some_and(|target| target[0] == *name)
                    && !self.0.contains_key(&child) =>
                {
                    return None;
                }
                _ if let Some(target) = here.aliases.get(name) => match self.resolve(&current, target)? {
                    (module, true) => current = module,
                    item => return Some(item),
                },
                _ if at == 0 => return None,
                _ if here.words.contains(name) => return Some((current, false)),
                _ => {
                    let mut globbed = here.globs.iter().filter_map(|glob| self.resolve(&current, glob));
                    return Some((globbed.find(offers).map_or(current.clone(), |found| found.0), false));
                }
            }
        }
        Some((current, true))
    }

    fn imports(&self, name: &Names) -> BTreeSet<Names> {
        let module = &self.0[name];
        let import = |path: &Names| {
            self.resolve(name, path)
                .filter(|(other, is_module)| other != name && (!is_module || module.globs.contains(path)))
        };
        module.paths.iter().filter_map(import).map(|found| found.0).collect()
    }

    /// Follows the imports of the last module of `trail`, and returns the files of a circle if it meets one.
    fn circle(&self, trail: &mut Vec<Names>, clear: &mut BTreeSet<Names>) -> Option<Vec<PathBuf>> {
        for next in self.imports(trail.last()?) {
            if let Some(start) = trail.iter().position(|module| *module == next) {
                return Some(trail[start..].iter().map(|module| self.0[module].file.clone()).collect());
            }
            if !clear.contains(&next) {
                trail.push(next);
                if let Some(circle) = self.circle(trail, clear) {
                    return Some(circle);
                }
                clear.extend(trail.pop());
            }
        }
        None
    }
}

fn circle_in(root: &Path) -> Option<Vec<PathBuf>> {
    let (mut modules, mut clear) = (Crate::default(), BTreeSet::new());
    modules.read(Names::new(), root.to_owned(), root.parent().unwrap());
    modules.0.keys().find_map(|name| modules.circle(&mut vec![name.clone()], &mut clear))
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    for root in CRATES {
        assert_eq!(circle_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join(root)), None);
    }
}

#[test]
fn circles_are_found_however_they_are_spelled() {
    let has_circle = |root: &str, b: &str| {
        let files = Files::default();
        files.write("a.rs", "use crate::{b::{self, B}}; pub struct A(B);");
        files.write("b.rs", format!("pub struct B; {b}"));
        circle_in(files.write("lib.rs", format!("mod a; mod b; {root}")).as_ref()).is_some()
    };
    assert!(!has_circle(
        "pub use a::A;",
        "// crate::A\nconst S: &str = \"\\\" crate::A\"; mod tests { use crate::A; }"
    ));
    assert!(has_circle("", "const C: char = '\"'; fn f(_: super::a::A) {}"));
    assert!(has_circle("", "use crate::a; fn f(_: a::A) {}"));
    assert!(has_circle("", "use crate::a::*;"));
    assert!(has_circle("pub use a::A as Other;", "use crate::Other;"));
    assert!(has_circle("pub use a::*;", "use crate::A;"));
    assert!(!has_circle("pub use a::A; struct Root;", "use crate::Root;"));
    assert!(has_circle("pub use a::A; struct Root(A);", "use crate::Root;"));
}
