//! The command-line page and `--help` list the same options for each command.

use std::collections::BTreeSet;

use crate::common::run;
use crate::help::commands;

const PAGE: &str = include_str!("../../docs/cli.md");

fn flags(text: &str) -> impl Iterator<Item = &str> {
    text.split([' ', '`', ',', '.']).filter(|word| word.starts_with('-'))
}

/// The flags in the first column of each section whose heading names the command, or names none.
fn documented(command: &str) -> BTreeSet<&'static str> {
    let sections = PAGE.split("\n## ").map(|section| section.split_once('\n').unwrap());
    let ours = sections.filter(|(heading, _)| !heading.contains('`') || heading.contains(&format!("`{command}`")));
    let rows = ours.flat_map(|(_, body)| body.lines()).filter(|line| line.starts_with("| `-"));
    rows.flat_map(|row| flags(row.split(" | ").next().unwrap())).collect()
}

fn offered(help: &str) -> BTreeSet<&str> {
    // The line of an option is indented less than its description, which may also share the line.
    let lines = help.lines().filter(|line| line.starts_with("  -") || line.starts_with("      --"));
    lines.flat_map(|line| flags(line.trim_start().split("  ").next().unwrap())).collect()
}

#[test]
fn each_command_has_the_options_that_the_page_gives_it() {
    for command in commands() {
        assert!(PAGE.contains(&format!("| `groundswell {command}")), "the page lacks {command}");
        assert_eq!(offered(&run(&[&command, "--help"], "").success()), documented(&command), "{command}");
    }
    let mut top = documented("groundswell");
    top.extend(flags(PAGE.lines().find(|line| line.starts_with("`groundswell --version`")).unwrap()));
    assert_eq!(offered(&run(&["--help"], "").success()), top);
}
