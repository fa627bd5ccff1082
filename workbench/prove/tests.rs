//! Each way to prove an equivalence on its own, under each flag. Whatever is proved is then tried on phrases that meet the
//! assumptions. `equiv` tries some of those first, which would hide most wrong proofs.

use fastrand::Rng;

use super::posed::Posed;
use super::prover::{Finding, Prover};
use super::question::{Question, Verdict};
use super::witness::Hunter;
use super::wording::Wording;
use crate::api::Language;
use crate::derive::Work;
use crate::derive::program::Parsed;
use crate::derive::state::State;
use crate::language::Semantics;
use crate::syntax::source::Source;
use crate::tests::{budget, language, seed};

const SIMPLE: [&str; 11] =
    ["S1", "S2", "S1", "skip", "x := a", "y := a1", "x := x + 1", "x := 1", "y := x", "x := a1[x |-> a]", "abort"];
const TESTS: [&str; 7] = ["b", "b1", "!b", "b && b1", "x > 0", "a = a1", "b[x |-> a]"];
/// Pairs that are equivalent always, or under some flags, or nearly. `P` and `Q` are statements, and `T` is a test.
const EDITS: [[&str; 2]; 14] = [
    ["P; Q", "Q; P"],
    ["P; P", "P"],
    ["P; Q", "Q"],
    ["P; skip", "P"],
    ["if T then P else Q", "P"],
    ["if T then P else Q", "if !(T) then Q else P"],
    ["P; if T then Q else skip", "if T then (P; Q) else P"],
    ["while T do P", "if T then P else skip"],
    ["while T do P", "if T then (P; while T do P) else skip"],
    ["P; while T do Q", "P"],
    ["var x := 0 in P end", "P"],
    ["P or Q", "Q or P"],
    ["S1; P", "S2; P"],
    ["P or abort", "P"],
];
const OF_THREADS: [[&str; 2]; 4] =
    [["P par Q", "Q par P"], ["P par Q", "P; Q"], ["P par skip", "P"], ["(P; Q) par S1", "P; (Q par S1)"]];
/// Each is added to a question alone, and beside one other.
const FLAGS: [&str; 16] = [
    "pre b",
    "pre x = a",
    "observe y",
    "observe x",
    "only-finals",
    "refines",
    "in-any-context",
    "assume b",
    "assume a = a1",
    "assume b == !b1",
    "assume S1 == S2",
    "assume S1; S1 == S1",
    "assume x not in FV(S1, a, b)",
    "assume x, y not in FV(S1, S2, a1)",
    "assume {b} S1 {b}",
    "assume {true} S1 {!b}",
];

fn pose(language: &Language, sides: &[String; 2], flags: &[&str]) -> Option<Posed> {
    let mut wording = Wording { forall: vec!["a".into(), "a1".into()], ..Wording::default() };
    for flag in flags {
        match flag.split_once(' ').unwrap_or((flag, "")) {
            ("pre", test) => wording.pre = Some(Source::new("", test)),
            ("observe", name) => wording.observe.push(name.into()),
            ("assume", fact) => wording.assume.push(Source::new("", fact)),
            ("only-finals", _) => wording.only_finals = true,
            ("refines", _) => wording.refines = true,
            _ => wording.in_any_context = true,
        }
    }
    let [left, right] =
        sides.each_ref().map(|side| Parsed::read(language, &Source::new("", side), Some(&wording.forall), &budget()));
    wording.pose(language, [&left.ok()?, &right.ok()?], &budget()).ok().map(|(posed, _)| posed)
}

fn pair(rng: &mut Rng, edits: &[[&str; 2]]) -> [String; 2] {
    let statement = |rng: &mut Rng| {
        let [first, second] = [0, 1].map(|_| rng.choice(SIMPLE).unwrap());
        if rng.u8(..3) > 0 { first.to_owned() } else { format!("({first}; {second})") }
    };
    let (p, q, test, other) = (statement(rng), statement(rng), rng.choice(TESTS).unwrap(), statement(rng));
    let around = rng.choice(["□", "□", "□", "□; R", "R; □", "while b1 do (□; R)"]).unwrap().replace('R', &other);
    rng.choice(edits)
        .unwrap()
        .map(|side| around.replace('□', &format!("({})", side.replace('P', &p).replace('Q', &q).replace('T', test))))
}

/// Is it proved in any way? Panics if it is, and a witness is found too.
fn is_soundly_proved(language: &Language, posed: &Posed, semantics: Semantics, by_relation: bool) -> bool {
    let (question, work) =
        (Question { semantics, range: None, thorough: false }, Work::new(language, posed.arena.clone(), &budget()));
    let mut hunter = Hunter::new(work.clone(), posed, &question);
    let Ok(prover) = Prover::new(work, posed, &question, hunter.can_meet()) else { return false };
    let is_proved = match by_relation {
        true => prover.by_relation(true).is_some(),
        false => {
            [prover.by_simulation(None), prover.as_schemas()].iter().any(|found| matches!(found, Ok(Finding::Proof(_))))
        }
    };
    if is_proved && let Some(witness) = hunter.hunt(120).unwrap() {
        panic!(
            "a false proof under {semantics}, assuming {:?}: {witness:?}",
            posed.assumptions.iter().map(|own| &own.text).collect::<Vec<_>>()
        );
    }
    is_proved
}

#[test]
fn no_flag_lets_anything_false_be_proved() {
    let languages =
        [language("while", &[]), language("core", &["abort", "or", "par", "locals", "exceptions", "print"])];
    let mut rng = Rng::with_seed(seed());
    for flag in FLAGS {
        let mut proved = 0;
        for round in 0..24 {
            let (semantics, language) = (Semantics::BOTH[round % 2], &languages[round / 2 % 2]);
            let sides = pair(&mut rng, if round % 8 == 1 { &OF_THREADS } else { &EDITS });
            let flags = [flag, rng.choice(FLAGS).unwrap()];
            if let Some(posed) = pose(language, &sides, &flags[..1 + round / 12]) {
                proved += usize::from(is_soundly_proved(language, &posed, semantics, false));
            }
        }
        assert!(proved >= 2, "{flag}: {proved}");
    }
}

#[test]
fn no_relation_is_found_between_loops_or_recursions_that_differ() {
    let (language, mut rng, mut proved) = (language("while", &["procedures"]), Rng::with_seed(seed()), 0);
    let pairs = [
        ["i := 0; while i < n do (y := 2 * y + 1; i := i + 1)", "i := n; while i > 0 do (y := 2 * y + 1; i := i - 1)"],
        [
            "while i < n do (y := 2 * y; i := i + 1)",
            "while i + 1 < n do (y := 4 * y; i := i + 2); while i < n do (y := 2 * y; i := i + 1)",
        ],
        [
            "while x > 0 do x := x - 1; while i < n do (y := 2 * y; i := i + 1)",
            "while i + 0 < n do (y := 2 * y; i := i + 1)",
        ],
        [
            "procedure f(n; r) begin if n <= 0 then r := 0 else (f(n - 1; r); r := r + 2) end f(x; y)",
            "procedure g(n, k; r) begin if n <= 0 then r := k else g(n - 1, k + 2; r) end g(x, 0; y)",
        ],
        [
            "procedure f(n; r) begin if n <= 0 then r := 1 else (f(n - 1; r); r := r * 2) end f(x; y)",
            "y := 1; while x > 0 do (y := y * 2; x := x - 1)",
        ],
    ];
    let slips = [
        ("0", "1"),
        ("1", "2"),
        ("2", "3"),
        ("+", "-"),
        ("- 1", "+ 1"),
        ("> 0", "!= 0"),
        ("<= 0", "= 0"),
        ("< n", "<= n"),
        ("< n", "!= n"),
    ];
    for (round, pair) in pairs.iter().cycle().take(30).enumerate() {
        let (mut sides, side) = (pair.map(str::to_owned), rng.usize(..2));
        let places: Vec<_> = slips
            .iter()
            .flat_map(|&(old, new)| sides[side].match_indices(old).map(move |(at, _)| (at..at + old.len(), new)))
            .collect();
        if let Some((place, new)) = rng.choice(places).filter(|_| round >= pairs.len()) {
            sides[side].replace_range(place, new);
        }
        let posed = pose(&language, &sides, &["observe y", "refines"][..1 + round % 3 / 2]).unwrap();
        proved += usize::from(is_soundly_proved(&language, &posed, Semantics::BOTH[round % 2], true));
    }
    assert!(proved >= 3, "{proved}");
}

#[test]
fn a_witness_meets_the_assumptions_when_it_is_run() {
    let language = language("while", &[]);
    let sides =
        ["while b1 do (if b then S1 else S2)", "if b then (while b1 do S1) else (while b1 do S2)"].map(str::to_owned);
    let posed = pose(&language, &sides, &["assume {b} S1 {b}", "assume x not in FV(S2)"]).unwrap();
    let question = Question { semantics: Semantics::Ns, range: None, thorough: true };
    let Ok(Verdict::Different(witness)) = super::equiv::equiv(&language, &posed, &question, &budget()) else {
        panic!("no witness")
    };
    let filling = |name: &str| witness.fillings.iter().find(|filling| filling.0 == name).unwrap().1.clone();
    assert!(!filling("S2").contains('x'));
    let breaks = language
        .parse(&format!("if {0} then (({1}); if {0} then abort else skip) else abort", filling("b"), filling("S1")))
        .unwrap();
    for value in -3..8 {
        let state = breaks.parsed().variables.iter().fold(State::new(), |state, name| state.with(name, value));
        let start = breaks.parsed().start(&language, Semantics::Ns, &state, &budget().trial(1000)).unwrap();
        assert_eq!(super::reference::reference(start).outcomes.finals, []);
    }
}
