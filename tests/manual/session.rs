//! Follows a page in one shell, in a scratch folder that holds a copy of `datasets/`.
//!
//! - A block after "Save this as `NAME`:" is a file, written before any command runs.
//! - A `console` block has commands after `$ `, continued after `> `, and what they print on both streams.
//!   A line of `...` stands for any lines. A command must fail exactly if it is shown to print an error.
//! - Each line of an `sh` block is a command that must succeed.
//! - A `python` block is a program that must succeed.

use crate::common::{Files, shell};

/// Commands that build, install or test the project. They are not run.
const SETUP: [&str; 3] = ["cargo install ", "cargo build ", "scripts/test"];

/// Ends the output of a command, and then its exit code.
const SEPARATOR: char = '\x1e';

pub struct Block<'a> {
    pub language: &'a str,
    pub file: Option<&'a str>,
    pub text: &'a str,
}

pub fn blocks(page: &str) -> Vec<Block<'_>> {
    let parts: Vec<&str> = page.split("```").collect();
    let blocks = parts.chunks_exact(2).map(|pair| {
        let (language, text) = pair[1].split_once('\n').unwrap();
        let named = pair[0].trim_end().strip_suffix("`:").and_then(|prose| prose.rsplit_once("Save this as `"));
        Block { language, file: named.map(|(_, name)| name), text }
    });
    blocks.collect()
}

struct Step<'a> {
    command: String,
    shown: Vec<&'a str>,
}

fn steps<'a>(block: &Block<'a>) -> Vec<Step<'a>> {
    if block.language == "python" {
        return vec![Step { command: format!("python3 - <<'END'\n{}END", block.text), shown: vec!["..."] }];
    }
    let mut steps: Vec<Step> = Vec::new();
    for line in block.text.lines() {
        match (block.language, line.split_at_checked(2), steps.last_mut()) {
            ("sh", ..) => steps.push(Step { command: line.into(), shown: vec!["..."] }),
            ("console", Some(("$ ", command)), _) => steps.push(Step { command: command.into(), shown: Vec::new() }),
            ("console", Some(("> ", more)), Some(step)) if step.shown.is_empty() => {
                step.command += &format!("\n{more}")
            }
            ("console", _, step) => step.expect("a command before its output").shown.push(line),
            _ => {}
        }
    }
    steps
}

fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (0..=printed.len()).any(|skipped| matches(rest, &printed[skipped..])),
        [line, rest @ ..] => printed.first() == Some(line) && matches(rest, &printed[1..]),
    }
}

pub fn has_steps(page: &str) -> bool {
    blocks(page).iter().any(|block| !steps(block).is_empty())
}

/// Runs the page's commands, checks what they print, and returns the folder as they left it.
pub fn follow(page: &str) -> Files {
    let (files, blocks) = (Files::default(), blocks(page));
    for block in &blocks {
        block.file.map(|name| files.write(name, block.text));
    }
    let mut copy = std::process::Command::new("cp");
    copy.args(["-R", concat!(env!("CARGO_MANIFEST_DIR"), "/datasets"), &files.path("")]);
    assert!(copy.status().unwrap().success());

    let mut steps: Vec<Step> = blocks.iter().flat_map(steps).collect();
    steps.retain(|step| !SETUP.iter().any(|setup| step.command.starts_with(setup)));
    let mut script = "mkdir .bin; ln -s \"$GROUNDSWELL_BINARY\" .bin/groundswell; PATH=$PWD/.bin:$PATH
        set +e; exec 2>&1\ncargo() { echo 'a test cannot run cargo'; false; }\n"
        .to_owned();
    for step in &steps {
        let command = step.command.replace("cargo run --release --", "groundswell");
        script += &format!("{command}\ncode=$?; echo -n \"{SEPARATOR}$code{SEPARATOR}\"; (exit $code)\n");
    }
    let output = shell(&files, &script).stdout;
    let results: Vec<&str> = output.split_terminator(SEPARATOR).collect();
    assert!(!steps.is_empty() && results.len() == 2 * steps.len(), "{output}");
    for (Step { command, shown }, result) in steps.iter().zip(results.chunks(2)) {
        let (printed, code) = (result[0], result[1]);
        let lines: Vec<&str> = printed.lines().collect();
        assert!(matches(shown, &lines), "$ {command}\nprints\n{printed}\nbut the page shows\n{}", shown.join("\n"));
        let fails = shown.iter().any(|line| line.starts_with("error: "));
        assert_eq!(code != "0", fails, "$ {command}\n{printed}exit code {code}");
    }
    files
}

#[test]
#[should_panic(expected = "but the page shows")]
fn a_page_that_shows_other_output_fails() {
    follow("```console\n$ echo '(check-sat)' | groundswell solve\n...\nunsat\n```");
}

#[test]
#[should_panic(expected = "exit code 1")]
fn a_page_with_a_command_that_fails_fails() {
    follow("```sh\ncargo run --release -- solve absent.smt2\n```");
}
