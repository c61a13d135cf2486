//! The manual is true: its commands print what it shows, and it lists the options that there are.

mod options;
mod session;

use std::collections::BTreeMap;
use std::fs;

use self::session::follow;
use crate::common::Files;

/// The rows of a CSV file without quotes, below its header.
fn rows(text: &str) -> Vec<Vec<&str>> {
    text.lines().skip(1).map(|line| line.split(',').collect()).collect()
}

fn read(files: &Files, name: &str) -> String {
    fs::read_to_string(files.path(name)).unwrap()
}

#[track_caller]
fn assert_proper(colors: &str, edges: &[Vec<&str>]) {
    let colors: BTreeMap<&str, &str> = rows(colors).iter().map(|row| (row[0], row[1])).collect();
    assert!(colors.values().all(|color| ["red", "green", "blue"].contains(color)));
    assert!(edges.len() > 5 && edges.iter().all(|edge| colors[edge[0]] != colors[edge[1]]), "{colors:?}");
}

#[test]
fn the_readme_exports_a_proper_colouring() {
    let files = follow(include_str!("../README.md"));
    assert_proper(&read(&files, "datasets/coloring/colors.csv"), &rows(&read(&files, "datasets/coloring/edges.csv")));
}

#[test]
fn the_scaling_page_writes_shards() {
    let files = follow(include_str!("../docs/scaling.md"));
    assert!(read(&files, "out/1-part-00001.smt2").starts_with("(assert (not (= (colorOf "));
}

#[test]
fn the_colouring_tutorial_exports_a_proper_colouring() {
    let page = include_str!("../docs/tutorial-coloring.md");
    let edges = session::blocks(page).into_iter().find(|block| block.file == Some("edges.txt")).unwrap().text;
    let edges: Vec<Vec<&str>> = edges.lines().map(|line| line.split(' ').collect()).collect();
    assert_proper(&read(&follow(page), "colors.csv"), &edges);
}

#[test]
fn the_roster_tutorial_exports_a_roster_that_meets_its_rules() {
    let files = follow(include_str!("../docs/tutorial-roster.md"));
    let exported = read(&files, "ward/roster.csv");
    let roster = rows(&exported);
    let nurses = rows(include_str!("../datasets/roster/tables/max_shifts.csv"));
    let seniors = rows(include_str!("../datasets/roster/tables/senior.csv"));
    let away = rows(include_str!("../datasets/roster/tables/away.csv"));
    let staffed: Vec<&[&str]> = roster.iter().map(|row| &row[..2]).collect();
    assert_eq!(staffed, rows(include_str!("../datasets/roster/tables/needed.csv")));
    let number = |cell: &str| cell.parse::<usize>().unwrap();
    for row in &roster {
        let [day, shift, name] = row[..] else { panic!("{row:?}") };
        let nurse = nurses.iter().find(|nurse| nurse[0] == name).unwrap();
        let theirs = || roster.iter().filter(|other| other[2] == name);
        assert!(!away.contains(&vec![name, day]), "leave: {row:?}");
        assert!(shift != "night" || seniors.contains(&vec![name]), "senior-at-night: {row:?}");
        assert_eq!(theirs().filter(|other| other[0] == day).count(), 1, "one-shift-a-day: {row:?}");
        let starts_early = theirs().any(|next| number(next[0]) == number(day) + 1 && next[1] == "early");
        assert!(shift == "early" || !starts_early, "rest: {row:?}");
        assert!(theirs().count() <= number(nurse[1]), "workload: {row:?}");
    }
}

#[test]
fn the_roster_tutorial_quotes_its_script() {
    let blocks = session::blocks(include_str!("../docs/tutorial-roster.md"));
    let quotes: Vec<&str> = blocks.iter().filter(|block| block.language == "smt2").map(|block| block.text).collect();
    let script = include_str!("../datasets/roster/roster.smt2");
    assert!(!quotes.is_empty() && quotes.iter().all(|quote| script.contains(quote)));
}

#[test]
fn the_supply_tutorial_quotes_its_script_and_writes_a_workbook() {
    let (page, script) = (include_str!("../docs/tutorial-supply.md"), include_str!("../datasets/supply/supply.smt2"));
    assert!(session::blocks(page).iter().all(|block| block.language != "smt2" || script.contains(block.text)));
    assert!(fs::read(follow(page).path("supply/plan.xlsx")).unwrap().starts_with(b"PK"));
}

#[test]
fn every_other_page_prints_what_it_shows() {
    let pages = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/docs")).unwrap().map(|entry| entry.unwrap().path());
    let has_own_test = |name: &str| name.starts_with("tutorial-") || name == "scaling.md";
    let pages = pages.filter(|path| {
        path.file_name().unwrap().to_str().is_some_and(|name| name.ends_with(".md") && !has_own_test(name))
    });
    let pages: Vec<String> =
        pages.map(|path| fs::read_to_string(path).unwrap()).filter(|page| session::has_steps(page)).collect();
    assert!(pages.len() >= 7);
    pages.iter().for_each(|page| _ = follow(page));
}
