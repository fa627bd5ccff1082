//! Tells a proof in a few lines.

use super::generalise::Claim;
use super::paths::Leaf;
use crate::syntax::term::Map;
use crate::system::product::MARK;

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
    let relations: Table<String> = cases.iter().filter_map(|case| relation(work, case.claim.as_ref()?)).collect();
    lines.extend((!relations.is_empty()).then(|| {
        format!("There the two states are equal, except as said here, where {MARK} marks a variable of the right:")
    }));
    lines.extend(relations.into_iter().take(MAX_CASES / 2));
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
            let is_change = |entry: &&[Term; 2]| arena.as_read(entry[1]).is_none_or(|read| read.1 != entry[0]);
            let changes = work
                .open_state(end.state)
                .1
                .iter()
                .filter(is_change)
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

/// What a claim says of the two sides at a loop's head, beyond that their states are equal.
fn relation(work: &Work, Claim { left, rights, facts }: &Claim) -> Option<String> {
    let (arena, right) = (&work.arena, rights.first()?);
    let (ours, theirs) = (work.open_state(left.state).1, work.open_state(right.state).1);
    let marked = theirs.iter().filter(|entry| !ours.contains(entry)).map(|entry| (entry, MARK));
    let (mut names, mut values) = (Map::<Term, String>::default(), Vec::new());
    for (&[location, value], mark) in ours.iter().map(|entry| (entry, "")).chain(marked) {
        let name = format!("{}{mark}", work.printer().text(location));
        match arena.head(value) {
            Head::Unknown(..) if !names.contains_key(&value) => _ = names.insert(value, name),
            _ => values.push((name, value)),
        }
    }
    let stand_in =
        |term: Term| names.get(&term).map(|name| vec![Piece::Name(name.clone())]).or_else(|| stand_in(work, term));
    let show = |term: Term| work.printer().standing_in(&stand_in).clipped(term, WIDTH);
    let mut parts: Table<String> =
        values.into_iter().map(|(name, value)| format!("{name} = {}", show(value))).collect();
    let is_telling = |fact: &&Term| matches!(arena.head(**fact), Head::Op(Op::Eq | Op::Holds | Op::Not));
    parts.extend(facts.iter().filter(is_telling).take(MAX_CASES / 2).map(|&fact| show(fact)));
    let free = names.values().filter(|name| name.ends_with(MARK) && parts.iter().all(|part| !part.contains(*name)));
    parts.extend(free.map(|name| format!("{name} is anything")).collect::<std::collections::BTreeSet<_>>());
    (!parts.is_empty())
        .then(|| format!("- at `{}`: {}", show(left.shape), parts.into_iter().collect::<Vec<_>>().join(", ")))
}

/// Unknowns that the prover made up are shown by what they are to a reader: a variable's value at that point.
fn stand_in(work: &Work, term: Term) -> Option<Vec<Piece>> {
    match work.arena.head(term) {
        Head::Op(Op::Get(_)) => Some(vec![Piece::Name(work.printer().text(work.arena.args(term)[1]))]),
        Head::Unknown(Kind::Int | Kind::Contents, Origin::Fresh, _) => Some(vec![Piece::Meta("n".into())]),
        _ => None,
    }
}

fn show(work: &Work, term: Term) -> String {
    work.printer().standing_in(&|term| stand_in(work, term)).clipped(term, WIDTH)
}
