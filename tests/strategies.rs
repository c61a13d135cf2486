//! The strategies and join orders differ in their work. `property` holds their results equivalent.

use crate::common::run;

const SCRIPT: &str = "(define-fun few ((x Int)) Bool (or (= x 3) (= x 7)))
(declare-fun r (Int Int) Bool)
(assert (forall ((x Int) (y Int)) (=> (and (<= 1 y 100) (<= 1 x 100) (few x) (< (abs (- x y)) 2)) (r x y))))";

#[test]
fn each_setting_does_its_own_work_for_the_same_instances() {
    let settings =
        [["--strategy", "guarded"], ["--join-order", "written"], ["--strategy", "bottom-up"], ["--strategy", "naive"]];
    let mut work = Vec::new();
    for setting in settings {
        let done = run(&[&["ground", "--stats"], &setting[..]].concat(), SCRIPT);
        work.extend(done.stderr.lines().find_map(|line| line.strip_prefix("rows")?.trim().parse::<u64>().ok()));
        let output = done.success();
        let mut instances: Vec<&str> =
            output.lines().filter_map(|line| line.strip_prefix("(assert (r ")?.strip_suffix("))")).collect();
        instances.sort_unstable();
        assert_eq!(instances, ["3 2", "3 3", "3 4", "7 6", "7 7", "7 8"], "{setting:?}");
    }
    assert!(work[0] == 8 && work[1..].iter().all(|&rows| rows > 8), "{work:?}");
}
