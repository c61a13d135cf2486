//! Rules about every two members cost a row for each member, and symmetric ones an instance of each kind.

use crate::common::run;

/// The answer, with its model checked, and the instances that a run without that check makes.
fn solve(script: &str) -> (String, u64) {
    let checked = run(&["solve", "--solver", "builtin", "--check-model"], script);
    let stats = run(&["solve", "--solver", "builtin", "--stats"], script).stderr;
    let instances = stats.lines().find_map(|line| line.strip_prefix("instances")?.trim().parse().ok());
    (checked.stdout.trim().into(), instances.unwrap_or_else(|| panic!("{stats}")))
}

#[test]
fn many_numbers_that_differ_need_as_many_values() {
    for (seats, answer) in [(300, "sat"), (299, "unsat")] {
        let (found, instances) = solve(&format!(
            "(declare-fun seat (Int) Int)
             (assert (forall ((i Int)) (=> (<= 1 i 300) (<= 1 (seat i) {seats}))))
             (assert (forall ((i Int)) (=> (<= 11 i 300) (= (seat i) (- 301 i)))))
             (assert (forall ((i Int) (j Int)) (=> (and (<= 1 i) (< i j) (<= j 300)) (distinct (seat i) (seat j)))))
             (check-sat)"
        ));
        assert_eq!(found, answer);
        assert!(instances < 1500, "{instances}");
    }
}

#[test]
fn named_members_share_no_pair_of_values() {
    for (count, answer) in [(20, "sat"), (21, "unsat")] {
        let exams: String = (0..count).map(|at| format!(" (= e \"exam {at}\")")).collect();
        let (found, instances) = solve(&format!(
            "(define-fun exam ((e String)) Bool (or{exams}))
             (declare-fun slot (String) Int) (declare-fun room (String) Int)
             (assert (forall ((e String)) (=> (exam e) (and (<= 1 (slot e) 5) (<= 1 (room e) 4)))))
             (assert (forall ((a String) (b String))
               (=> (and (exam a) (exam b) (str.< a b) (= (slot a) (slot b))) (distinct (room a) (room b)))))
             (check-sat)"
        ));
        assert_eq!(found, answer);
        assert!(instances < 150, "{instances}");
    }
}

/// Five people can meet with no three who are all friends or all strangers, and six cannot.
#[test]
fn a_triangle_is_grounded_once() {
    for (people, triangles, answer) in [(5, 10, "sat"), (6, 20, "unsat")] {
        let (found, instances) = solve(&format!(
            "(declare-fun knows (Int Int) Bool)
             (define-fun friends ((a Int) (b Int)) Bool (or (knows a b) (knows b a)))
             (assert (forall ((a Int) (b Int) (c Int))
               (=> (and (<= 1 a {people}) (<= 1 b {people}) (<= 1 c {people}) (distinct a b c))
                   (and (or (friends a b) (friends b c) (friends a c))
                        (not (and (friends a b) (friends b c) (friends a c)))))))
             (check-sat)"
        ));
        assert_eq!(found, answer);
        assert!(instances <= 2 * triangles, "{instances}");
    }
}
