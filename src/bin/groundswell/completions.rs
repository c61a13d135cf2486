//! The `completions` command: a script that teaches a shell the commands and their options.

use clap::{Arg, Args, Command, ValueHint};
use clap_complete::Shell;
use groundswell_engine::Error;

use crate::failure::Failure;
use crate::output::Output;

/// The generated function answers an empty word with the options, which keeps bash from offering files.
const BASH_FILES: &str = r#"
_groundswell_or_files() {
    _groundswell "$@"
    [[ $2 == -* ]] && return
    local word words=()
    for word in "${COMPREPLY[@]}"; do
        [[ $word == -* ]] || words+=("$word")
    done
    COMPREPLY=("${words[@]}")
}
complete -F _groundswell_or_files -o bashdefault -o default groundswell
"#;

#[derive(Args)]
#[command(after_help = "Example:\n  groundswell completions bash > groundswell.bash")]
pub struct Completions {
    /// The shell that will read the script
    shell: Shell,
}

pub fn completions(args: Completions, command: Command) -> Result<(), Failure> {
    let mut output = Output::open(None, &[])?;
    output.writer().write_all(script(args.shell, command).as_bytes()).map_err(Error::Write)?;
    output.commit()
}

fn script(shell: Shell, command: Command) -> String {
    // Only with this hint does bash keep a name with spaces whole, and end a folder with a slash.
    let hint =
        |arg: Arg| if arg.get_value_hint() == ValueHint::AnyPath { arg.value_hint(ValueHint::FilePath) } else { arg };
    let mut command = command.mut_subcommands(|command| command.mut_args(hint));
    // The generator panics if a write fails, so it writes to memory.
    let mut bytes = Vec::new();
    clap_complete::generate(shell, &mut command, "groundswell", &mut bytes);
    let script = String::from_utf8_lossy(&bytes).into_owned();
    match shell {
        Shell::Bash => script + BASH_FILES,
        // Unlike bash and fish, zsh does not look for a file after the `=` of a word unless it is told to.
        Shell::Zsh => ["NAME=PATH", "NAME=FILE"].iter().fold(script, |script, value| {
            script.replace(&format!(":{value}:_default"), &format!(r#":{value}:{{compset -P 1 "*="; _files}}"#))
        }),
        _ => script,
    }
}
