//! `run` against `explore`, and `explore` against the reference, on programs that are made to provoke each reduction.

use fastrand::Rng;

use super::{budget, language, seed};
use crate::api::Language;
use crate::derive::state::State;
use crate::explore::exploration::{self, Exploration};
use crate::explore::outcomes::Outcomes;
use crate::language::Semantics;
use crate::machine::fault::{Fault, plant};
use crate::prove::reference::reference;

/// Threads are sequences of these, in which each `#` becomes 0 or 1.
struct Family {
    modules: &'static [&'static str],
    before: &'static str,
    steps: &'static [&'static str],
    /// Each makes `run` wrong on some program of the family.
    faults: &'static [Fault],
}

/// `A`, `B` and `C` are threads.
const SKELETONS: [&str; 11] = [
    "(A par ((B par C); skip)); skip",
    "var t := 0 in A par var t := 1 in B par C end end",
    "A par B par C",
    "A par A par B",
    "(A par B) par (C par A)",
    "((A par B); C) par A",
    "A par ((B par A); C)",
    "var x0 := 1 in A par B end par C",
    "A par var x0 := 0 in A par B end",
    "(C; (A par A)) par B",
    "A par B",
];

const FAMILIES: [Family; 9] = [
    Family {
        modules: &["await"],
        before: "x0 := #; x1 := #",
        steps: &[
            "await x# = 0 then x# := 1 end",
            "await x0 = # then x0 := 2 end; y := x0; x0 := #",
            "skip; await 0 < x0; x0 := 0; x1 := x0",
            "skip; await !(x1 >= 1) && x0 != 2; x1 := x1 + 1",
            "var x0 := # in (await x0 = 1; x0 := 2) par (y := x0; x0 := 1) end",
            "x0 := #",
            "x# := #",
            "x# := x# + 1",
            "y := x#",
        ],
        faults: &[Fault::GatesShut, Fault::GatesStayShut],
    },
    Family {
        modules: &["await", "arrays"],
        before: "array M[2]; M[#] := 1",
        steps: &[
            "skip; await M[#] = 0 then M[#] := 1 end",
            "var i := # in skip; await M[i] = # then M[i] := 2 end; i := 1 - i; M[i] := # end",
            "var i := 0 in while i < 2 do (await M[i] < 1; M[i] := 1; i := i + 1) end",
            "skip; await M[x0] = 1; M[x0] := 0",
            "M[#] := #",
            "M[x0] := #",
            "x0 := M[#] % 2",
            "array M[2]",
        ],
        faults: &[Fault::GatesShut],
    },
    Family {
        modules: &["await"],
        before: "x0 := #; x1 := 1",
        steps: &[
            "P(x#)",
            "V(x#)",
            "P(x#)",
            "V(x#)",
            "await x# < 2",
            "await x0 > x1",
            "await x0 > 0 || x1 < 1",
            "while true do (P(x#); skip)",
        ],
        faults: &[Fault::NeverWoken, Fault::Ignores("Falls", "NeedsHigh"), Fault::Ignores("Rises", "NeedsLow")],
    },
    Family {
        modules: &[],
        before: "skip",
        steps: &[
            "x# := x# + 1",
            "x0 := x0 + 2",
            "x1 := x1 - x0",
            "x# := #",
            "y := x#",
            "if x# > 0 then y := y + 1 else skip",
            "x0 := 1 - x0",
            "x0 := x0 + x0",
        ],
        faults: &[
            Fault::Ignores("Reads", "Rises"),
            Fault::Ignores("Reads", "Writes"),
            Fault::ExitsUnseen,
            Fault::SortsAcrossFrames,
        ],
    },
    Family {
        modules: &["arrays", "heap", "await"],
        before: "array M[2]; p := cons(0, 0)",
        steps: &[
            "M[#] := M[#] + 1",
            "M[#] := 2",
            "M[x0] := 3",
            "x0 := M[#] % 2",
            "var i := # in skip; M[(i + 1) % 2] := M[i] + 1 end",
            "var i := 0 in while i < 2 do (M[i] := #; i := i + 1) end",
            "await M[#] > 0",
            "array M[1]",
            "[1 + #] := length(M)",
            "dispose 2",
            "x1 := cons(#)",
        ],
        faults: &[Fault::CellsApart],
    },
    Family {
        modules: &["procedures"],
        before: "skip",
        steps: &[
            "var t := x0 in x1 := 1; x0 := t + 1 end",
            "var t := x# in skip; x0 := 2; t := 1; x1 := t end",
            "var t := x0 in while x1 < 1 do x1 := t + 1 end",
            "x# := x# + 1",
        ],
        faults: &[Fault::ForgetsEarly],
    },
    Family {
        modules: &["channels", "await"],
        before: "skip",
        steps: &[
            "c# ! x#",
            "c# ? x#",
            "c0 ! 1",
            "c0 ? y",
            "x# := x# + 1",
            "(c0 ! 2 or skip)",
            "var t := 0 in c# ? t; y := t end",
            "while x1 < 1 do c0 ? x1",
            "await x0 > 0 then while y < x0 do y := y + 1 end",
        ],
        faults: &[Fault::Ignores("Sends", "Hears")],
    },
    Family {
        modules: &["protect", "await", "exceptions", "print"],
        before: "x1 := 1",
        steps: &[
            "protect while x0 < 2 do x0 := x0 + 1 end",
            "await x1 > 0 then while y < x0 do (y := y + 1; x1 := 0) end",
            "protect while x0 > 0 do (x0 := x0 - 1 or throw) end",
            "protect while x0 = 1 do skip end",
            "var t := x0 in protect while t > 0 do (t := t - 1; print t) end end",
            "x# := x# + 1",
            "try (throw par x0 := 1) catch (y := 1 par y := 2)",
        ],
        faults: &[],
    },
    Family {
        modules: &["channels", "exceptions", "protect"],
        before: "skip",
        steps: &["c0 ! #", "c0 ? x#", "throw", "try (c0 ? y par c0 ! 2) catch skip", "protect c0 ! 1 par c0 ? y end"],
        faults: &[],
    },
];

fn program(rng: &mut Rng, family: &Family) -> String {
    let mut text = format!("{}; ({})", family.before, rng.choice(SKELETONS).unwrap());
    let numbered = |rng: &mut Rng, text: &str| {
        text.chars().map(|sign| if sign == '#' { rng.digit(2) } else { sign }).collect::<String>()
    };
    for name in ['A', 'B', 'C'] {
        let steps: Vec<String> =
            (0..rng.usize(1..3)).map(|_| format!("({})", rng.choice(family.steps).unwrap())).collect();
        text = text.replace(name, &format!("({})", numbered(rng, &steps.join("; "))));
    }
    numbered(rng, &text)
}

/// What `run` and `explore` say, if the graph is small. The order of threads, and so of reasons, is of no account.
fn both(language: &Language, text: &str) -> Option<[Outcomes; 2]> {
    let program = language.parse(text).unwrap_or_else(|error| panic!("{error}"));
    let start =
        |effort| program.parsed().start(language, Semantics::Sos, &State::new(), &budget().trial(effort)).unwrap();
    let full = Exploration::new(start(4000)).unwrap().outcomes(false);
    full.complete().then(|| [exploration::run(start(400_000), false), full])
}

fn agree([run, full]: &[Outcomes; 2]) -> bool {
    Outcomes { visited: full.visited, ..run.clone() } == *full
}

#[test]
fn run_gives_the_outcomes_of_explore_from_fewer_configurations() {
    for (family, base) in FAMILIES.iter().flat_map(|family| [(family, "while"), (family, "while-partial")]) {
        let (language, mut rng, mut compared, mut reduced) =
            (language(base, family.modules), Rng::with_seed(seed()), 0, 0);
        for _ in 0..if base == "while" { 250 } else { 60 } {
            let text = program(&mut rng, family);
            if let Some(found) = both(&language, &text) {
                assert!(agree(&found), "{text}\n{found:?}");
                (compared, reduced) = (compared + 1, reduced + usize::from(found[0].visited < found[1].visited));
            }
        }
        assert!(
            base != "while" || compared > 120 && reduced > 10,
            "{:?}: {compared} compared, {reduced} reduced",
            family.modules
        );
    }
}

#[test]
fn a_fault_in_any_reduction_is_caught() {
    for (family, &fault) in FAMILIES.iter().flat_map(|family| family.faults.iter().map(move |fault| (family, fault))) {
        let (language, mut rng) = (language("while", family.modules), Rng::with_seed(seed()));
        plant(Some(fault));
        let is_caught =
            (0..1000).any(|_| both(&language, &program(&mut rng, family)).is_some_and(|found| !agree(&found)));
        plant(None);
        assert!(is_caught, "{fault:?}");
    }
}

/// `explore` has short cuts too: it remembers steps, and takes handshakes and atomic loops in stages.
#[test]
fn explore_gives_the_graph_of_the_reference() {
    for family in &FAMILIES {
        let (language, mut rng) = (language("while", family.modules), Rng::with_seed(seed()));
        for _ in 0..80 {
            let text = program(&mut rng, family);
            let program = language.parse(&text).unwrap();
            let start =
                || program.parsed().start(&language, Semantics::Sos, &State::new(), &budget().trial(1500)).unwrap();
            let (slow, mut fast) = (reference(start()), Exploration::new(start()).unwrap());
            if slow.outcomes.complete() && fast.stop().is_none() {
                assert_eq!((fast.counts(), fast.outcomes(false).finals), (slow.counts, slow.outcomes.finals), "{text}");
            }
        }
    }
}

#[test]
fn run_gives_the_reason_for_sticking() {
    let language = language("while", &["await"]);
    let program =
        language.parse("var t := 2 in x := 1; await x > t end par var t := 2 in x := 1; await x > t end").unwrap();
    let start = || program.parsed().start(&language, Semantics::Sos, &State::new(), &budget()).unwrap();
    let why = exploration::run(start(), true).why;
    assert_eq!(why, Exploration::new(start()).unwrap().outcomes(true).why);
    assert!(why[0].reason.contains("t ↦ 2"), "{why:?}");
}
