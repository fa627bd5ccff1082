//! Tells a proof in a few lines.

use super::paths::Leaf;

use super::refine::Case;
use crate::derive::Work;
use crate::language::Semantics;
use crate::specialise::command::Action;
use crate::syntax::operator::Op;
use crate::syntax::print::Piece;
use crate::syntax::term::{Head, Kind, Origin, Table, Term};
use crate::system::symbolic::{End, How, Symbolic};

const MAX_CASES: usize = 8;
const WIDTH: usize = 80;

pub fn proof(symbolic: &Symbolic, cases: &[Case], refines: bool) -> Vec<String> {
    let (work, semantics) = (symbolic.terms(), symbolic.semantics());
    let (subject, outcome) = (if refines { "the left has no" } else { "neither has a" }, "derivation from any state");
    if semantics == Semantics::Ns && !cases.iter().any(|case| matches!(case.leaf, Leaf::End(_))) {
        return vec![format!("By the NS rules no exit is reachable, so {subject} {outcome}.")];
    }
    let follow =
        if refines { "the right can do the same" } else { "the right can do the same, and the other way round" };
    let mut lines = vec![format!(
        "Both were run by the {semantics} rules from an arbitrary state. In each case of the left, {follow}:"
    )];
    // Under SOS a metavariable may always stick or loop. That is said once, below.
    let is_inside = |case: &&Case| matches!(case.leaf, Leaf::End(End { how: How::Inside, .. }));
    let told: Table<String> = cases.iter().filter(|case| !is_inside(case)).map(|case| tell(work, case)).collect();
    lines.extend(told.iter().take(MAX_CASES).map(|case| format!("- {case}")));
    lines.extend((told.len() > MAX_CASES).then(|| format!("- and {} more cases", told.len() - MAX_CASES)));
    if symbolic.is_stepwise()
        && cases.iter().any(|case| case.story.iter().any(|&event| Action::of(&work.arena, event).is_some()))
    {
        lines.push(
            "A metavariable takes one step at a time, the same on both sides. A prime marks what is left of it.".into(),
        );
    }
    if cases.iter().any(|case| is_inside(&case)) {
        lines.push("Where a metavariable sticks or loops, it does so on both sides, in the same state.".into());
    }
    if cases.iter().any(|case| case.from.is_some()) {
        lines.push(
            "Each round of a loop leads to a pair that is already covered, so induction on the rounds ends the proof."
                .into(),
        );
    }
    lines.extend(symbolic.z3().filter(|z3| z3.helped).map(|_| "z3 settled some of the arithmetic.".to_owned()));
    lines
}

fn tell(work: &Work, case: &Case) -> String {
    let arena = &work.arena;
    let event = |&term: &Term| match Action::of(arena, term) {
        Some(Action { ending, statement, .. }) => match arena.head(ending) {
            Head::Done(Some(signal)) => {
                format!("{} raises {}", show(work, statement), work.language.names.signals[usize::from(signal)].name)
            }
            Head::Rest if arena.args(ending).len() > 1 => format!("{} takes a step", show(work, statement)),
            _ => format!("{} runs", show(work, statement)),
        },
        _ => format!("{} holds", show(work, term)),
    };
    // That a metavariable can take the step that it takes goes without saying.
    let is_ability = |part| arena.head(part) == Head::Op(Op::Holds) && arena.head(arena.args(part)[0]) == Head::Tuple;
    let story: Vec<&Term> =
        case.story.iter().filter(|&&event| !arena.subterms(event, |_| true).into_iter().any(is_ability)).collect();
    let mut parts: Vec<String> = story.iter().copied().take(6).map(event).collect();
    parts.extend((story.len() > parts.len()).then(|| "…".to_owned()));
    parts.push(match case.leaf {
        Leaf::End(end) => {
            let changes = work
                .open_state(end.state)
                .1
                .iter()
                .take(4)
                .map(|entry| format!("{} = {}", show(work, entry[0]), show(work, entry[1])));
            let changes = changes.collect::<Vec<_>>().join(", ");
            let verb = if end.how == How::Stuck { "it is stuck" } else { "it ends" };
            if changes.is_empty() { verb.to_owned() } else { format!("{verb} with {changes}") }
        }
        Leaf::Head(point) if case.from == Some(point.shape) => "it is back there".to_owned(),
        Leaf::Head(point) => format!("it comes to `{}`", show(work, point.shape)),
        Leaf::Repeat => "it loops".to_owned(),
    });
    case.from.map_or(String::new(), |from| format!("from `{}`: ", show(work, from))) + &parts.join(", ")
}

/// Unknowns that the prover made up are shown by what they are to a reader: a variable's value at that point.
fn show(work: &Work, term: Term) -> String {
    let arena = &work.arena;
    let stand_in = |term: Term| match arena.head(term) {
        Head::Op(Op::Get(_)) => Some(vec![Piece::Name(work.printer().text(arena.args(term)[1]))]),
        Head::Unknown(Kind::Int | Kind::Contents, Origin::Fresh, _) => Some(vec![Piece::Meta("n".into())]),
        _ => None,
    };
    work.printer().standing_in(&stand_in).clipped(term, WIDTH)
}
