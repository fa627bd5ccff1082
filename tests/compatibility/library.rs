//! A program that uses all of the first release's library.

use std::collections::{BTreeSet, HashSet};
use std::sync::atomic::Ordering;
use std::time::Duration;

use whilst::{
    Counts, Diagnostic, Error, Int, Language, LanguageBuilder, Limits, Outcomes, ParseIntError, Program, Semantics,
    State, Stop, Verdict, Why, Witness,
};

#[test]
fn a_program_against_the_first_library_works() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let builder: LanguageBuilder =
        Language::builder_from_toml("mine.toml", "format = 1\nname = 'mine'\nmodules = ['core', 'abort', 'or']");
    let language: Language =
        builder.with("print").with_toml("exceptions.toml", include_str!("first/exceptions.toml")).build()?;
    let _: &[Diagnostic] = language.warnings();
    let program: Program = language.clone().parse("(print x; throw) or (x := x + 1; abort)")?;
    assert!(program.warnings().is_empty() && program.to_string().contains("abort"));

    let mut limits = Limits::default();
    (limits.max_configs, limits.max_memory) = (Some(1000_u64), Some(1_u64 << 40));
    (limits.timeout, limits.threads) = (Some(Duration::from_secs(60)), 1_usize);
    let start: State = State::new().with("x", "41".parse::<Int>()?);
    let outcomes: Outcomes = program.run(Semantics::Sos, &start, &limits)?;
    let (finals, stuck): (&Vec<State>, &Option<Vec<State>>) = (&outcomes.finals, &outcomes.stuck_states);
    assert_eq!(stuck, &Some(vec![program.explore(&start, &limits)?.0.stuck_states.unwrap().remove(0)]));
    assert_eq!((outcomes.stuck, outcomes.loops, outcomes.complete()), (Some(true), Some(false), true));
    assert_eq!(finals[0].get("x").and_then(Int::to_i64), Some(41));
    assert_eq!(finals[0].variables().collect::<Vec<(&str, &Int)>>(), [("x", &Int::from(41))]);
    assert_eq!((finals[0].store("output"), finals[0].signal()), (Some(&[Int::from(41)][..]), Some("throw")));
    assert_eq!(serde_json::to_value(&start)?, serde_json::json!({"x": 41}));
    assert_eq!((finals.iter().collect::<BTreeSet<_>>().len(), finals.iter().collect::<HashSet<_>>().len()), (1, 1));
    let Why { statement, rule, reason, .. } = &outcomes.why[0];
    assert!(statement == "abort" && rule.is_none() && !reason.is_empty());
    let Counts { configurations, transitions, stuck_configurations, .. } = program.explore(&start, &limits)?.1;
    assert_eq!((configurations, transitions, stuck_configurations), (6_usize, 5_usize, 1_usize));

    let verdicts = [Semantics::Ns, Semantics::Sos]
        .map(|semantics| language.equiv("abort", "while true do skip", semantics, &limits));
    for (verdict, holds) in verdicts.into_iter().zip([true, false]) {
        match verdict? {
            Verdict::Equivalent(lines) => assert!(holds && !lines.concat().is_empty()),
            Verdict::Different(witness) => {
                let Witness { state, left, right, outcomes: [_, looping], .. } = *witness;
                assert!(!holds && state == State::new() && left != right && looping.loops == Some(true));
            }
            Verdict::Unknown(lines) => panic!("{lines:?}"),
        }
    }

    let Err(Error::Input(error)) = Language::builder("while").build()?.parse("x :=") else { panic!("it parsed") };
    assert!(!error.message().is_empty() && error.position() == Some((1, 5)));
    let _: ParseIntError = "x".parse::<Int>().unwrap_err();
    limits.interrupt.store(true, Ordering::Relaxed);
    let stop = match language.parse("while true do x := x + 1")?.run(Semantics::Sos, &start, &limits) {
        Err(Error::Stopped(stop)) => Some(stop),
        other => other?.stop,
    };
    assert_eq!(stop, Some(Stop::Interrupted));
    let said = |text: &str| text.to_owned();
    let stops = [Stop::Configurations, Stop::Memory, Stop::Time, Stop::NumberSize, Stop::Choices, Stop::OutputSize];
    let named = [Stop::Depth(said("f")), Stop::Inexpressible(said("g")), Stop::GaveUp(said("h"))];
    assert_eq!(stops.iter().chain(&named).map(Stop::to_string).collect::<HashSet<_>>().len(), 9);
    Ok(())
}
