//! `--help`, shell completions, and what reaches a terminal.

use std::process::{Command, Stdio};

use crate::common::{Files, binary, execute, run, shell};

/// The commands that `--help` lists.
pub fn commands() -> Vec<String> {
    let help = run(&["--help"], "").success();
    let lines = help.lines().skip_while(|&line| line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = lines.filter_map(|line| line.split_whitespace().next()).filter(|&name| name != "help");
    let names: Vec<String> = names.map(str::to_owned).collect();
    assert!(names.iter().any(|name| name == "ground"), "{help}");
    names
}

#[test]
fn the_help_of_each_command_ends_with_an_example_that_works() {
    let files = Files::default();
    files.write("coloring.smt2", include_str!("../datasets/coloring/coloring.smt2"));
    files.write("edges.csv", include_str!("../datasets/coloring/edges.csv"));
    for command in commands().iter().map(String::as_str).chain([""]) {
        let help = shell(&files, &format!("groundswell {command} --help")).success();
        let example = help.split_once("Example:\n").unwrap_or_else(|| panic!("no example in {help}")).1.trim();
        assert!(example.starts_with(&format!("groundswell {command}")), "{example}");
        // A server runs until it is stopped.
        if !["scheduler", "worker"].contains(&command) {
            shell(&files, example).success();
        }
    }
}

#[test]
fn each_shell_is_told_of_every_command() {
    let commands = commands();
    for name in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = run(&["completions", name], "").success();
        for word in commands.iter().map(String::as_str).chain(["require-ground", "check-model"]) {
            assert!(script.contains(word), "{name} lacks {word}");
        }
    }
    assert!(run(&["completions", "csh"], "").failure(2).contains("bash"));
}

#[test]
fn bash_completes_commands_options_values_and_files() {
    let files = Files::default();
    files.write("my output.smt2", "");
    let offers = |line: &str| {
        let script = format!(
            r#"eval "$(groundswell completions bash)"
            [[ $(complete -p groundswell) =~ -o\ default.*-F\ ([a-z_]+) ]]
            COMP_WORDS=(groundswell {line}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
            compopt() {{ :; }}
            set +e
            "${{BASH_REMATCH[1]}}" groundswell "${{COMP_WORDS[COMP_CWORD]}}" "${{COMP_WORDS[COMP_CWORD - 1]}}"
            IFS=,; echo -n "${{COMPREPLY[*]}}""#
        );
        shell(&files, &script).success()
    };
    assert_eq!(offers("so"), "solve");
    assert_eq!(offers("ground --req"), "--require-ground");
    assert_eq!(offers("ground --format ''"), "smt2,dimacs,wcnf");
    assert_eq!(offers("ground -o my"), "my output.smt2");
    // With no offer, `-o default` makes bash complete a file.
    assert_eq!(offers("solve ''"), "");
    assert_eq!(offers("solve --table edge = ''"), "");
}

#[test]
fn zsh_and_fish_are_told_which_arguments_are_files() {
    let zsh = run(&["completions", "zsh"], "").success();
    let fish = run(&["completions", "fish"], "").success();
    for (script, argument, action) in [
        (&zsh, "::script", "_files"),
        (&zsh, "--output=", "_files"),
        (&zsh, "--table=", "_files"),
        (&zsh, "--export=", "_files"),
        (&fish, "-l output", " -F"),
    ] {
        let line = script.lines().find(|line| line.contains(argument)).unwrap();
        assert!(line.contains(action), "{line}");
    }
}

#[test]
fn help_and_completions_end_quietly_on_a_closed_pipe() {
    for args in [&["completions", "fish"][..], &["--help"]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ended = binary().args(args).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert!(matches!(ended.status.code(), Some(0 | 1)) && ended.stderr.is_empty(), "{ended:?}");
    }
}

/// Runs its arguments on a terminal, and types Ctrl-C when a progress bar shows.
#[cfg(unix)]
const TERMINAL: &str = r"
import os, pty, sys
def read(terminal):
    shown = os.read(terminal, 4096)
    if b' instances, ' in shown:
        os.write(terminal, b'\x03')
    return shown
pty.spawn(sys.argv[1:], read)";

/// What a run shows on a terminal, with these variables set.
#[cfg(unix)]
fn on_a_terminal(args: &[&str], variables: &[(&str, &str)]) -> String {
    let mut command = Command::new("python3");
    command.args(["-c", TERMINAL]).arg(binary().get_program()).args(args);
    for name in ["NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE", "CI"] {
        command.env_remove(name);
    }
    execute(command.env("TERM", "xterm").envs(variables.iter().copied()), b"").success()
}

#[cfg(unix)]
#[test]
fn help_and_usage_errors_are_styled_only_on_a_terminal_that_wants_it() {
    for args in [&["solve", "--help"][..], &["solve", "--tabel"]] {
        assert!(on_a_terminal(args, &[]).contains('\x1b'));
        for variable in [("NO_COLOR", "1"), ("TERM", "dumb")] {
            let shown = on_a_terminal(args, &[variable]);
            assert!(shown.contains("Usage:") && !shown.contains('\x1b'), "{shown:?}");
        }
    }
}

#[cfg(unix)]
#[test]
fn diagnostics_hold_no_escape_code_even_if_the_input_does() {
    let files = Files::default();
    let script = files.write("in.smt2", "(declare-fun p (Int) Bool) (assert (p 1))");
    let table = format!("p={}", files.write("p.csv", "\x1b[31mname\n1\n\x1b[31mx\n"));
    let typo = files.write("typo.smt2", "(assert q) ; \x1b[31m");
    for args in [&["ground", "-vvv", &script, "--table", &table][..], &["ground", &typo]] {
        let shown = on_a_terminal(args, &[("NO_COLOR", "1")]);
        assert!(shown.contains("error: ") && !shown.contains('\x1b'), "{shown:?}");
    }
}

#[cfg(unix)]
#[test]
fn an_error_in_a_script_shows_its_line_in_colour_only_on_a_terminal() {
    let files = Files::default();
    let typo = files.write("typo.smt2", "\n(assert q) ; \x1b[2J");
    let plain = format!("error: {typo}:2:9: unknown symbol `q`\n  |\n2 | (assert q) ; \u{fffd}[2J\n  |         ^\n");
    assert_eq!(execute(binary().args(["ground", &typo]), b"").failure(1), plain);
    let styled = on_a_terminal(&["ground", &typo], &[]);
    assert!(styled.contains("\x1b[0m") && !styled.contains("\x1b[2J"), "{styled:?}");
    assert_eq!(on_a_terminal(&["ground", &typo], &[("TERM", "dumb")]), plain.replace('\n', "\r\n"));
}

#[cfg(unix)]
#[test]
fn the_progress_bar_needs_no_escape_code_and_spares_a_dumb_terminal() {
    let files = Files::default();
    let script = files.write(
        "endless.smt2",
        "(declare-fun r (Int Int) Bool)
         (assert (forall ((x Int) (y Int)) (=> (and (<= 1 x 60000) (<= 1 y 60000)) (r x y))))",
    );
    let args = |seconds| ["ground", &script, "-o", "/dev/null", "--threads", "1", "--timeout", seconds];
    let shown = on_a_terminal(&args("60"), &[("NO_COLOR", "1")]);
    assert!(shown.contains(" instances, ") && !shown.contains('\x1b'), "{shown:?}");
    assert!(on_a_terminal(&args("2"), &[("TERM", "dumb")]).starts_with("error: "));
}
