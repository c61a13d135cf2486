//! `--shards N -o FOLDER`.

use std::fs;
use std::process::Command;

use super::{DECLARATIONS, Graph, assertions, names, pairs};
use crate::common::{Files, Solver, execute, ground, run};

/// The files of a folder, but for its manifest, in the order of their names.
pub fn texts(folder: &str) -> Vec<String> {
    let mut names = names(folder);
    assert_eq!(names.pop().as_deref(), Some("manifest.json"));
    names.iter().map(|name| fs::read_to_string(format!("{folder}/{name}")).unwrap()).collect()
}

pub fn sharded(script: &str, parts: &str, flags: &[&str]) -> Vec<String> {
    let files = Files::default();
    assert_eq!(ground(script, &[&["--shards", parts, "-o", &files.path("out")], flags].concat()), "");
    texts(&files.path("out"))
}

#[test]
fn the_parts_share_the_instances_evenly_and_alike_on_any_threads() {
    let (graph, files) = (Graph::new(2000, 20_000, 300), Files::default());
    let table = graph.flag(&files);
    for (script, expected) in graph.cases() {
        let texts = sharded(&script, "5", &[&table, "--threads", "3"]);
        let [header, parts @ .., footer] = &texts[..] else { panic!("no header and footer") };
        assert!(assertions(header).is_empty() && footer == "(check-sat)\n" && parts.len() == 5);
        assert!(
            assertions(&parts.concat()) == expected && parts.concat().lines().count() == expected.len(),
            "{script}"
        );
        assert!(parts.iter().all(|part| part.lines().count() > expected.len() / 10), "{script}");
        assert!(texts == sharded(&script, "5", &[&table, "--threads", "1", "--memory-limit", "256K"]), "{script}");
    }
}

#[test]
fn many_small_assertions_are_dealt_out() {
    let assertion = |n| format!("(assert (forall ((x Int)) (=> (<= 1 x 3) (p {n} x))))");
    let script = format!("{DECLARATIONS} {}", (0..100).map(assertion).collect::<String>());
    let texts = sharded(&script, "4", &[]);
    assert_eq!(assertions(&texts.concat()), assertions(&ground(&script, &[])));
    assert!(texts[1..5].iter().all(|part| part.lines().count() == 75));
}

#[test]
fn instances_stay_on_their_side_of_every_check_and_scope() {
    let (all, none) = ("(assert (forall ((x Int)) (=> (<= 1 x 9) (p x x))))", "(assert (not (p 5 5)))");
    for commands in [
        format!("{all} (push 1) {none} (check-sat) (pop 1) (check-sat) {none} (check-sat)"),
        format!("{none} (check-sat) (push 1) {all} (check-sat) (pop 1) (check-sat)"),
        format!("{all} (check-sat) (reset) {DECLARATIONS} {none} (check-sat) {all} (check-sat)"),
        format!("(set-option :produce-models true) {all} (check-sat) (get-value ((p 9 9))) (exit)"),
        format!("{all} (define-fun u () Bool (p 3 3)) (check-sat-assuming ((not u))) (check-sat)"),
        format!("{none} (check-sat)"),
    ] {
        let script = format!("{DECLARATIONS} {commands}");
        assert_eq!(
            Solver::Z3.answers(&sharded(&script, "20", &[]).concat()),
            Solver::Z3.answers(&script),
            "{commands}"
        );
    }
}

#[test]
fn the_manifest_lists_the_files_that_are_there() {
    let (files, script) = (Files::default(), pairs(100));
    let check = "import json, os, sys\n\
        m = json.load(open('manifest.json'))\n\
        assert [f['name'] for f in m['files']] + ['manifest.json'] == sorted(os.listdir())\n\
        assert all(f['bytes'] == os.path.getsize(f['name']) for f in m['files'])\n\
        print(m['format'], m['version'], m['instances'], sum(f.get('instances', 0) for f in m['files']), *(f['role'] for f in m['files']))";
    for folder in [files.path("a/b"), files.path("out.zst")] {
        // The second run must leave none of the first's parts.
        for parts in ["5", "2"] {
            ground(&script, &["--shards", parts, "-o", &folder]);
        }
        let listed = execute(Command::new("python3").args(["-c", check]).current_dir(&folder), b"").success();
        assert_eq!(listed, "groundswell-shards 1 4950 4950 header part part footer\n");
    }
    let packed = names(&files.path("out.zst")).into_iter().filter(|name| name.ends_with(".smt2.zst"));
    let joined: Vec<u8> = packed.flat_map(|name| fs::read(files.path(&format!("out.zst/{name}"))).unwrap()).collect();
    assert!(zstd::decode_all(&joined[..]).unwrap() == texts(&files.path("a/b")).concat().into_bytes());
}

#[test]
fn a_failed_run_leaves_the_folder_as_it_was() {
    let files = Files::default();
    let (folder, slow) = (files.path("out"), pairs(80_000));
    let flags = ["ground", "--shards", "3", "-o", &folder];
    run(&[&flags[..], &["--timeout", "0.3"]].concat(), &slow).failure(3);
    assert_eq!(names(&folder), [""; 0]);
    run(&flags, &pairs(10)).success();
    let before = texts(&folder);
    run(&flags, "(assert").failure(1);
    assert_eq!(texts(&folder), before);
    files.write("out/notes.txt", "mine");
    assert!(run(&flags, &pairs(20)).failure(1).contains("`notes.txt`, which is no shard"));
    assert_eq!(names(&folder).len(), 7);
}

#[test]
fn two_runs_into_one_folder_do_not_mix() {
    let files = Files::default();
    let (folder, scripts) = (files.path("out"), [pairs(30), pairs(30).replace("(p x y)", "(not (p x y))")]);
    for _ in 0..3 {
        std::thread::scope(|scope| {
            scripts.iter().for_each(|script| _ = scope.spawn(|| ground(script, &["--shards", "300", "-o", &folder])));
        });
        let joined = texts(&folder).concat();
        assert!([0, 435].contains(&joined.matches("(not").count()) && assertions(&joined).len() == 435);
    }
}

#[test]
fn shards_need_a_folder_and_smt2() {
    let files = Files::default();
    let out = files.path("out");
    for flags in [
        &["--shards", "2"][..],
        &["--shards", "2", "-o", "-"],
        &["--shards", "0", "-o", &out],
        &["--shards", "2", "-o", &out, "--format", "dimacs"],
        &["--cluster", "127.0.0.1:1", "-o", &out],
        &["--cluster", "http://127.0.0.1:1", "--shards", "2", "-o", &out],
    ] {
        run(&[&["ground"], flags].concat(), "").failure(2);
    }
    assert!(run(&["ground", "--shards", "2", "-o", &files.write("file", "")], "").failure(1).contains("cannot write"));
}
