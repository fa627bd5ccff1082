//! What a researcher builds on: steps, trees, graphs and answers.

use std::collections::HashSet;

use whilst::{Answer, Derivation, Error, Language, Limits, Program, Semantics, State, Stop, petgraph};

use crate::support::{ask, whilst};

fn program(text: &str) -> Program {
    Language::builder("while").with("procedures").with("print").with("choose").build().unwrap().parse(text).unwrap()
}

fn written(write: impl FnOnce(&mut dyn std::io::Write) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn a_search_built_from_steps_meets_what_explore_counts() {
    for text in [
        "x := 1 par (x := 2; x := x + 2)",
        "(while f = 0 do skip) par var y := 1 in print y; f := y end par abort",
        "procedure p(; a, b) begin a := 1 par b := 2 par b := 3 end p(; y, x) par z := 1",
    ] {
        let (program, limits) = (program(text), Limits::default());
        let start = program.configuration(&State::new()).unwrap();
        #[allow(clippy::mutable_key_type, reason = "a configuration's identity never changes")]
        let mut seen = HashSet::from([start.clone()]);
        let (mut open, mut steps) = (vec![start], 0);
        while let Some(configuration) = open.pop() {
            for step in configuration.steps(&limits).unwrap() {
                steps += 1;
                open.extend(seen.insert(step.target().clone()).then(|| step.target().clone()));
            }
        }
        let (counts, graph) =
            (program.explore(&State::new(), &limits).unwrap().1, program.graph(&State::new(), &limits).unwrap());
        assert_eq!((seen.len(), steps), (counts.configurations, counts.transitions), "{text}");
        assert_eq!(
            (graph.petgraph().node_count(), graph.petgraph().edge_count(), graph.stop()),
            (seen.len(), steps, None)
        );
        assert!(graph.petgraph().node_weights().all(|node| seen.contains(node)));
    }
}

#[test]
fn a_step_shows_its_derivation_and_a_stuck_configuration_its_reason() {
    let (program, limits) = (program("x := 1; y := x / z"), Limits::default());
    let steps = program.configuration(&State::new()).unwrap().steps(&limits).unwrap();
    let (derivation, stuck) = (steps[0].derivation(), steps[0].target());
    assert_eq!((derivation.rule(), derivation.result().as_deref()), ("comp-2", Some("y := x / z")));
    assert!(stuck.steps(&limits).unwrap().is_empty() && !stuck.is_final());
    assert!(stuck.why_stuck(&limits)[0].reason.contains("divides by zero"));
}

#[test]
fn a_limit_is_never_taken_for_the_whole() {
    let mut limits = Limits::default();
    limits.max_configs = Some(50);
    let wide = program("x := any 1 to 1000");
    assert!(matches!(
        wide.configuration(&State::new()).unwrap().steps(&limits),
        Err(Error::Stopped(Stop::Configurations))
    ));
    assert!(wide.trees(&State::new(), &limits).unwrap().stop().is_some());
    let endless = program("while true do x := x + 1");
    let graph = endless.graph(&State::new(), &limits).unwrap();
    assert!(graph.stop() == Some(&Stop::Configurations) && !petgraph::algo::is_cyclic_directed(graph.petgraph()));
}

#[test]
fn a_tree_can_be_walked() {
    fn rules(node: Derivation) -> String {
        format!("{}({})", node.rule(), node.premises().map(rules).collect::<Vec<_>>().join(" "))
    }
    let program = program("while x > 0 do x := x - 1");
    let trees = program.trees(&State::new().with("x", 1), &Limits::default()).unwrap();
    let root = trees.roots().next().unwrap();
    assert_eq!(
        (rules(root), root.before().get("x"), root.after().get("x")),
        ("while-tt(ass() while-ff())".into(), Some(&1.into()), Some(&0.into()))
    );
}

#[test]
fn answers_are_written_as_the_command_writes_them() {
    let (language, text, limits) = (Language::builder("while").build().unwrap(), "x := 1 or abort", Limits::default());
    let program = language.parse(text).unwrap();
    let (outcomes, trees) =
        (program.run(Semantics::Sos, &State::new(), &limits).unwrap(), program.trees(&State::new(), &limits).unwrap());
    for (command, answer) in [("run", &outcomes as &dyn Answer), ("tree", &trees)] {
        assert_eq!(written(|out| answer.write_text(out)), whilst(&[command, "-e", text]).out);
        assert_eq!(written(|out| answer.write_json(out)), ask(command, text).out);
    }
    let verdict = language.equiv(text, "x := 1", Semantics::Ns, &limits).unwrap();
    assert!(written(|out| verdict.write_json(out)).starts_with(r#"{"verdict":"equivalent""#));
    assert!(written(|out| verdict.write_text(out)).starts_with("equivalent\n"));
}
