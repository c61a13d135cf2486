//! The examples of the manual and of `datasets/` do what their pages say.

use std::process::Command;

use crate::common::{Files, Solver, binary, execute, ground, run};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn examples(section: &str) -> Vec<&str> {
    section.split("```smt2\n").skip(1).map(|rest| rest.split_once("```").unwrap().0).collect()
}

#[test]
fn the_grounding_page_is_right_about_what_goes_and_what_stays() {
    let page = include_str!("../docs/grounding.md");
    let (intro, rest) = page.split_once("## Quantifiers that go").unwrap();
    let (going, staying) = rest.split_once("## Quantifiers that stay").unwrap();
    let declarations = examples(intro)[0];
    for (section, stays) in [(going, false), (staying, true)] {
        assert!(examples(section).len() > 5);
        for example in examples(section) {
            let output = ground(&format!("{declarations}{example}"), &["--passes", "tables"]);
            assert_eq!(output.contains("(forall") || output.contains("(exists"), stays, "{example}{output}");
            assert!(output.contains("(assert (") && Solver::Z3.answers(&output).is_empty(), "{output}");
        }
    }
}

#[test]
fn the_example_problems_ground_and_have_models() {
    let problems = [("coloring", Some(("edge", "edges"))), ("depots", None), ("schedule", None)];
    for (name, table) in problems {
        let mut args =
            vec!["ground".to_owned(), "--require-ground".into(), format!("{ROOT}/datasets/{name}/{name}.smt2")];
        args.extend(table.map(|(symbol, file)| format!("--table={symbol}={ROOT}/datasets/{name}/{file}.csv")));
        let output = run(&args.iter().map(String::as_str).collect::<Vec<_>>(), "").success();
        assert_eq!(Solver::Z3.answers(&output)[0], "sat", "{name}");
    }
}

#[test]
fn generated_problems_ground_to_the_answer_of_the_original() {
    let families = "coloring triangles hubs CommonItems CompleteSets GraphColoring N_queens NPRC PPM PackingProblem \
        QuasiGroup RamseyNumbers TGCheckSat";
    for family in families.split_whitespace() {
        let files = Files::default();
        let mut generator = Command::new("python3");
        generator.args([
            "-B",
            &format!("{ROOT}/datasets/generate.py"),
            family,
            "--size",
            "6",
            "--out",
            &files.path(""),
        ]);
        execute(&mut generator, b"").success();
        let paths = std::fs::read_dir(files.path("")).unwrap().map(|entry| entry.unwrap().path());
        let scripts = paths.filter(|path| path.extension().is_some_and(|end| end == "smt2" || end == "xmt"));
        let mut scripts: Vec<_> = scripts.collect();
        scripts.sort();
        let [standard, dialect] = &scripts[..] else { panic!("{family} gave {scripts:?}") };
        let read = |path| std::fs::read_to_string(path).unwrap();
        let expected = Solver::Z3.answers(&read(standard)).swap_remove(0);
        for script in [standard, dialect] {
            let output = ground(&read(script), &["--require-ground"]);
            assert_eq!(Solver::Z3.answers(&output)[0], expected, "{script:?}");
        }
    }
}

#[test]
fn the_first_command_of_the_readme_prints_a_proper_colouring() {
    let command =
        include_str!("../README.md").lines().find_map(|line| line.strip_prefix("cargo run --release -- ")).unwrap();
    let output = execute(binary().current_dir(ROOT).args(command.split(' ')), b"").success();
    let model = output.strip_prefix("sat\n(").and_then(|rest| rest.trim_end().strip_suffix(')')).unwrap();
    let edges = include_str!("../datasets/coloring/edges.csv").lines().skip(1).map(|row| row.split_once(',').unwrap());
    let proper: String = edges.map(|(a, b)| format!("(assert (distinct (colorOf {a}) (colorOf {b})))")).collect();
    assert_eq!(
        Solver::Z3.answers(&format!("(declare-datatype Color ((red) (green) (blue))) {model} {proper} (check-sat)")),
        ["sat"]
    );
    assert!(model.contains("(define-fun colorOf "));
}
