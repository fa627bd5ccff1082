//! Configurations and judgements as a lecturer writes them: long statements, states and environments
//! get names, and a legend says what the names stand for.

use std::cell::RefCell;

use super::size::own_width;
use crate::derive::judgement::{Answer, Goal};
use crate::derive::state::State;
use crate::derive::tree::Forest;
use crate::language::write::labelled;
use crate::limits::deeper;
use crate::syntax::grammar::Sort;
use crate::syntax::print::Piece;
use crate::syntax::term::{Head, Map, Set, Term};
use crate::syntax::value::Value;

/// How wide things may be before they get a name.
#[derive(Clone, Copy)]
pub struct Widths {
    /// A loop, a conditional or the like. A sequence may be a little wider.
    pub statement: u64,
    pub state: usize,
}

impl Widths {
    /// One configuration to a line.
    pub const LINES: Widths = Widths { statement: 36, state: 48 };
    /// Judgements side by side.
    pub const TREES: Widths = Widths { statement: 24, state: 10 };
}

pub struct Legend<'f, 'a> {
    forest: &'f Forest<'a>,
    limits: Widths,
    /// The parts of the program. Statements that only arise on the way are named only when very long.
    program: Set<Term>,
    /// How wide a term is with its parts abbreviated, and whether it gets a name itself.
    widths: Map<Term, (u64, bool)>,
    names: RefCell<Names>,
    states: Map<State, String>,
    previous: Option<(String, State)>,
    state_entries: Vec<Entry>,
}

#[derive(Default)]
struct Names {
    given: Map<Term, String>,
    order: Vec<Term>,
    environments: usize,
}

/// A name, and what it stands for.
pub struct Entry {
    pub name: String,
    pub meaning: Vec<Piece>,
}

const VERY_LONG: u64 = 120;
const SHORT_MAP: u64 = 16;

impl<'f, 'a> Legend<'f, 'a> {
    pub fn new(forest: &'f Forest<'a>, program: Term, limits: Widths) -> Self {
        let program = forest.work.arena.subterms(program, |_| true).into_iter().collect();
        Legend {
            forest,
            limits,
            program,
            widths: Map::default(),
            names: RefCell::default(),
            states: Map::default(),
            previous: None,
            state_entries: Vec::new(),
        }
    }

    fn measure(&mut self, term: Term) -> u64 {
        let (width, named) = self.widths.get(&term).copied().unwrap_or_else(|| {
            let work = &self.forest.work;
            let width = work
                .arena
                .args(term)
                .iter()
                .fold(own_width(work, term), |width, &part| width + deeper(|| self.measure(part)));
            let limit = match work.arena.head(term) {
                Head::Map { .. } => SHORT_MAP,
                Head::Form(form)
                    if work.language.grammar.form(form).sort == Sort::STM && self.program.contains(&term) =>
                {
                    self.limits.statement * if work.language.grammar.printing(form).is_infix() { 3 } else { 2 } / 2
                }
                Head::Form(form) if work.language.grammar.form(form).sort == Sort::STM => VERY_LONG,
                _ => u64::MAX,
            };
            self.widths.insert(term, (width, width > limit));
            (width, width > limit)
        });
        if named { 3 } else { width }
    }

    fn name(&self, term: Term) -> String {
        let names = &mut *self.names.borrow_mut();
        let name = names.given.entry(term).or_insert_with(|| {
            let is_map = matches!(self.forest.work.arena.head(term), Head::Map { .. });
            names.order.push(term);
            names.environments += usize::from(is_map);
            if is_map {
                format!("env{}", names.environments)
            } else {
                format!("S{}", names.order.len() - names.environments)
            }
        });
        name.clone()
    }

    fn written(&mut self, root: Term, spell_out: bool) -> Vec<Piece> {
        self.measure(root);
        let stand_in =
            |term| (self.widths[&term].1 && !(spell_out && term == root)).then(|| vec![Piece::Meta(self.name(term))]);
        self.forest.work.printer().standing_in(&stand_in).pieces(root)
    }

    pub fn term(&mut self, term: Term) -> Vec<Piece> {
        self.written(term, !self.program.contains(&term) && matches!(self.forest.work.arena.head(term), Head::Form(_)))
    }

    pub fn state(&mut self, state: State) -> Vec<Piece> {
        if let Some(name) = self.states.get(&state) {
            return vec![Piece::Meta(name.clone())];
        }
        let pieces = state_pieces(&state);
        if pieces.iter().map(|piece| piece.text().chars().count()).sum::<usize>() <= self.limits.state {
            return pieces;
        }
        let name = format!("s{}", self.states.len());
        let update = self.previous.as_ref().and_then(|(earlier, before)| Some((earlier, changes(before, &state)?)));
        let meaning = match update.map(|(earlier, changes)| (earlier, state_pieces(&changes))) {
            Some((earlier, changes)) if changes.len() * 3 < pieces.len() => {
                [vec![Piece::Meta(earlier.clone())], changes].concat()
            }
            _ => pieces,
        };
        self.state_entries.push(Entry { name: name.clone(), meaning });
        // A wide state is not kept for reuse, or a long trace would hold every one.
        self.states.insert(
            if state.variables.len() < 1000 { state.clone() } else { State::new().with(&name, 0) },
            name.clone(),
        );
        self.previous = Some((name.clone(), state));
        vec![Piece::Meta(name)]
    }

    /// Gives names to what stands left of a derivation's arrow.
    pub fn introduce(&mut self, node: usize) {
        match self.forest.declared(node) {
            Some((_, places)) => places.into_iter().for_each(|place| drop(self.written(place, false))),
            None => drop(self.goal(&self.forest.derivations[node].goal)),
        }
    }

    /// `⟨S, s⟩`
    pub fn goal(&mut self, goal: &Goal) -> Vec<Piece> {
        self.answer(&Answer { value: Some(goal.subject), state: goal.state, stores: goal.stores, signal: None })
    }

    /// `⟨S', s'⟩`, or `s'` with any signal.
    pub fn answer(&mut self, answer: &Answer) -> Vec<Piece> {
        let (value, mut state) = (answer.value.map(|value| self.term(value)), self.forest.after(answer));
        let signal = state
            .signal
            .take()
            .map(|signal| [Piece::Space, Piece::math("↑"), Piece::Space, Piece::Token(signal.to_string())]);
        let state = self.state(state);
        match value {
            Some(value) => {
                [vec![Piece::math("⟨")], value, vec![Piece::math(","), Piece::Space], state, vec![Piece::math("⟩")]]
                    .concat()
            }
            None => state.into_iter().chain(signal.into_iter().flatten()).collect(),
        }
    }

    /// The conclusion of a derivation, with its environments where they are not empty.
    pub fn judgement(&mut self, node: usize) -> Vec<Piece> {
        let (forest, mut out) = (self.forest, Vec::new());
        if let Some((form, places)) = forest.declared(node) {
            places.iter().for_each(|&place| _ = self.measure(place));
            let stand_in = |term| self.widths[&term].1.then(|| vec![Piece::Meta(self.name(term))]);
            return forest.work.printer().standing_in(&stand_in).filled(form, &places);
        }
        let derivation = &forest.derivations[node];
        for (_, context) in forest.contexts(&derivation.goal) {
            out.extend(if out.is_empty() { Vec::new() } else { vec![Piece::math(","), Piece::Space] });
            out.extend(self.term(context));
        }
        if !out.is_empty() {
            out.extend([Piece::Space, Piece::math("⊢"), Piece::Space]);
        }
        out.extend(self.goal(&derivation.goal));
        let arrow = forest.label(node).map_or_else(
            || vec![Piece::math(derivation.goal.arrow.sign())],
            |label| labelled(forest.work.printer().pieces(label)),
        );
        out.extend([Piece::Space].into_iter().chain(arrow).chain([Piece::Space]));
        let omits_state =
            derivation.rule.is_some_and(|rule| forest.work.language.rules[rule].conclusion.result.state.is_none());
        out.extend(match derivation.answer.value {
            Some(value) if omits_state && derivation.answer.state == derivation.goal.state => self.term(value),
            _ => self.answer(&derivation.answer),
        });
        out
    }

    /// What every name used so far stands for.
    pub fn entries(mut self) -> Vec<Entry> {
        let mut entries = Vec::new();
        while let Some(term) = { self.names.get_mut().order.get(entries.len()).copied() } {
            entries.push(Entry { name: self.name(term), meaning: self.written(term, true) });
        }
        entries.sort_by_key(|entry| !entry.name.starts_with('S'));
        entries.extend(self.state_entries);
        entries
    }
}

/// The entries of `after` that differ from `before`, if the two list the same names.
fn changes(before: &State, after: &State) -> Option<State> {
    let same_names = before.variables.iter().map(|(name, _)| name).eq(after.variables.iter().map(|(name, _)| name))
        && before.stores.len() == after.stores.len();
    same_names.then(|| State {
        variables: after
            .variables
            .iter()
            .zip(&before.variables)
            .filter(|(new, old)| new != old)
            .map(|(new, _)| new.clone())
            .collect(),
        stores: after
            .stores
            .iter()
            .zip(&before.stores)
            .filter(|(new, old)| new != old)
            .map(|(new, _)| new.clone())
            .collect(),
        signal: None,
    })
}

/// `[x ↦ 1, y ↦ 2]`, without the signal.
pub fn state_pieces(state: &State) -> Vec<Piece> {
    let written = |value: &Value| {
        let mut pieces = Vec::new();
        value.pieces(&mut |piece| pieces.push(piece));
        pieces
    };
    let listed = |items: Vec<Vec<Piece>>| {
        [vec![Piece::math("[")], items.join(&[Piece::math(","), Piece::Space][..]), vec![Piece::math("]")]].concat()
    };
    let binding = |name: String, value: Vec<Piece>| {
        [vec![Piece::Name(name), Piece::Space, Piece::math("↦"), Piece::Space], value].concat()
    };
    let variables = state.variables.iter().map(|(name, value)| binding(name.to_string(), written(value)));
    let stores = state.stores.iter().map(|(name, stored)| binding(format!("@{name}"), written(&stored.value)));
    listed(variables.chain(stores).collect())
}
