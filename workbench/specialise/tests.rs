//! The commands and roles of small statements.

use super::{Role, Roles, Specialiser};
use crate::language::Semantics;
use crate::tests::{language, start};

/// Each command as `guard ⊢ statement, state`.
fn commands(modules: &[&str], program: &str) -> Option<Vec<String>> {
    let language = language("while", modules);
    let start = start(&language, Semantics::Sos, program);
    let mut specialiser = Specialiser::new(start.work);
    let goal = specialiser.open_goal(start.goal.contexts, start.goal.subject);
    let commands = specialiser.commands(goal).unwrap()?;
    let text = |term| specialiser.work.printer().text(term);
    let written = commands.iter().map(|command| {
        let guard: Vec<String> = command.guard.iter().map(|&test| text(test)).collect();
        format!(
            "{} ⊢ {}, {}",
            guard.join(" ∧ "),
            command.answer.value.map_or("end".into(), text),
            text(command.answer.state)
        )
    });
    Some(written.collect())
}

fn role(modules: &[&str], program: &str) -> Role {
    let language = language("while", modules);
    let start = start(&language, Semantics::Sos, program);
    Roles::default().node(&mut Specialiser::new(start.work), start.goal.subject, start.goal.contexts).unwrap().role
}

#[test]
fn a_test_on_the_unknown_state_becomes_a_guard() {
    assert_eq!(commands(&[], "if x > 0 then y := x else skip").unwrap(), ["x > 0 ⊢ y := x, s", "x ≤ 0 ⊢ skip, s"]);
    assert_eq!(commands(&[], "if 1 > 0 then abort else skip").unwrap(), [" ⊢ abort, s"]);
}

#[test]
fn what_a_term_needs_for_a_value_is_guarded_too() {
    assert_eq!(commands(&[], "x := 1 / y; skip").unwrap(), ["y ≠ 0 ⊢ skip, s[x ↦ 1 / y]"]);
    assert_eq!(commands(&[], "x := 1 / 0"), Some(Vec::new()));
}

#[test]
fn a_premise_is_unfolded_unless_it_may_loop() {
    assert_eq!(commands(&["protect"], "protect x := y; y := x + 1 end").unwrap(), [" ⊢ end, s[y ↦ y + 1, x ↦ y]"]);
    assert_eq!(commands(&["protect"], "protect while x > 0 do x := x - 1 end"), None);
}

#[test]
fn frames_and_forks_are_found_from_their_rules() {
    assert!(matches!(role(&[], "skip par skip"), Role::Fork([0, 1])));
    assert!(matches!(role(&[], "skip; skip"), Role::Frame(frame) if frame.child == 0));
    assert!(matches!(role(&["exceptions"], "try skip catch skip"), Role::Frame(frame) if frame.child == 0));
    assert!(matches!(role(&[], "skip or skip"), Role::Leaf));
}
