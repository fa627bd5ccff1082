//! Phrases to put in for metavariables, that meet what is assumed of them; and contexts to put around the two sides.

use super::assume;
use super::generate::Generator;
use super::posed::{Assumption, Fact, Posed};
use crate::derive::Work;
use crate::derive::eval::Eval;
use crate::language::Semantics;
use crate::syntax::grammar::{FormId, Grammar, Sort};
use crate::syntax::int::Int;
use crate::syntax::term::{Arena, Head, Map, Origin, Table, Term};

pub struct Filler<'a> {
    pub generator: Generator<'a>,
    posed: &'a Posed,
    semantics: Semantics,
    /// Statements come last, as what they must do depends on the tests.
    pub metavariables: Vec<Term>,
    /// Small numbers, then the question's own and their neighbours.
    pub values: Vec<Int>,
    /// Which assumptions are met, by their kind and their phrases once filled.
    met: Map<(Fact, Vec<Term>), bool>,
}

/// How many phrases are drawn for a metavariable before those before it are given up.
const DRAWS: usize = 24;

impl<'a> Filler<'a> {
    pub fn new(mut generator: Generator<'a>, posed: &'a Posed, semantics: Semantics) -> Filler<'a> {
        let phrases: Vec<Term> = posed.phrases().collect();
        generator.use_names(&phrases);
        if posed.in_any_context || !posed.assumptions.is_empty() {
            generator.use_one_more_variable();
        }
        let arena = &generator.work.arena;
        let mut metavariables: Vec<Term> =
            phrases.iter().flat_map(|&phrase| arena.metavariables(phrase)).collect::<Table<_>>().into_iter().collect();
        metavariables.sort_by_key(|&meta| !posed.assumptions.is_empty() && arena.stands_for(meta) == Sort::STM);
        let numbers =
            phrases.iter().flat_map(|&phrase| arena.subterms(phrase, |_| true)).filter_map(|part| arena.number(part));
        let near = numbers.flat_map(|n| [n.clone(), n.add(&Int::ONE), n.sub(&Int::ONE), n.neg()]);
        let values =
            [0, 1, 2, -1, 3, -2, 4, 5, -3, 7, 10].map(Int::from).into_iter().chain(near).collect::<Table<Int>>();
        let values =
            values.into_iter().filter(|value| !(generator.work.language.naturals() && value.is_negative())).collect();
        Filler { generator, posed, semantics, metavariables, values, met: Map::default() }
    }

    /// A phrase of at most about this size for each metavariable.
    pub fn draw(&mut self, largest: usize) -> Option<Vec<Term>> {
        let (mut chosen, mut order) = (Map::default(), self.metavariables.clone());
        // One that an equivalence defines waits for those that it is defined by.
        order.sort_by_key(|&meta| {
            self.definitions(meta).any(|other| !self.generator.work.arena.head(other).is_opaque())
        });
        for meta in order {
            let (sort, size) = (self.generator.work.arena.stands_for(meta), self.generator.rng.usize(1..=largest));
            let definition =
                self.definitions(meta).collect::<Vec<_>>().into_iter().find_map(|other| self.fill(other, &chosen));
            (0..DRAWS).find(|&draw| {
                let phrase = match definition {
                    // Two statements may be equivalent and still take different steps.
                    Some(definition) if sort == Sort::STM && draw < DRAWS / 8 && self.generator.rng.bool() => {
                        let first = self.phrase(sort, 1).filter(|_| draw > 0).unwrap_or(definition);
                        self.generator.sequence(first, definition)
                    }
                    Some(definition) if draw <= DRAWS / 8 => Some(definition),
                    _ => self.phrase(sort, size + draw / 12),
                };
                phrase.is_some_and(|phrase| {
                    chosen.insert(meta, phrase);
                    self.fits(meta, &chosen)
                })
            })?;
        }
        let fillings: Vec<Term> = self.metavariables.iter().map(|meta| chosen[meta]).collect();
        self.are_fit(&fillings).then_some(fillings)
    }

    /// What a metavariable is assumed to be equivalent to.
    fn definitions(&self, meta: Term) -> impl Iterator<Item = Term> {
        let equations = self.posed.assumptions.iter().filter(|assumption| matches!(assumption.kind, Fact::Same(_)));
        equations.filter_map(move |Assumption { parts, .. }| {
            parts.iter().position(|&part| part == meta).map(|side| parts[1 - side])
        })
    }

    fn phrase(&mut self, sort: Sort, size: usize) -> Option<Term> {
        if sort == Sort::AEXP && self.generator.rng.u8(..4) == 0 {
            let value = self.generator.rng.choice(&self.values)?.clone();
            return Some(self.generator.work.arena.numeral(value));
        }
        self.generator.phrase(sort, size)
    }

    pub fn by_name(&self, fillings: &[Term]) -> Map<Term, Term> {
        self.metavariables.iter().copied().zip(fillings.iter().copied()).collect()
    }

    /// Do these meet every assumption?
    pub fn are_fit(&mut self, fillings: &[Term]) -> bool {
        let (chosen, posed) = (self.by_name(fillings), self.posed);
        self.metavariables.iter().all(|meta| self.has_value(*meta, chosen[meta]))
            && posed.assumptions.iter().all(|own| self.meets(own, &chosen) == Some(true))
    }

    /// Does the latest phrase meet the assumptions that can be judged so far?
    fn fits(&mut self, meta: Term, chosen: &Map<Term, Term>) -> bool {
        let posed = self.posed;
        self.has_value(meta, chosen[&meta])
            && posed.assumptions.iter().all(|own| self.meets(own, chosen) != Some(false))
    }

    fn meets(&mut self, assumption: &Assumption, chosen: &Map<Term, Term>) -> Option<bool> {
        let parts: Vec<Term> = assumption.parts.iter().map(|&part| self.fill(part, chosen)).collect::<Option<_>>()?;
        let is_met = || {
            assume::is_met(
                &self.generator.work,
                &Assumption { parts: parts.clone(), ..assumption.clone() },
                self.semantics,
            )
        };
        Some(*self.met.entry((assumption.kind, parts.clone())).or_insert_with(is_met))
    }

    /// An expression or a test stands only for one that has a value in every state.
    fn has_value(&self, meta: Term, phrase: Term) -> bool {
        let (own, sort) = (&self.generator.work, self.generator.work.arena.stands_for(meta));
        sort == Sort::STM || {
            let mut work = Work::new(own.language, Arena::default(), &own.budget);
            let (phrase, contexts, (state, stores)) =
                (work.arena.import(&own.arena, phrase), work.initial_contexts(), work.unknowns(Origin::Before));
            let mut eval = Eval::new(&mut work, contexts);
            eval.stores = Some(stores);
            own.language
                .meaning_of(sort)
                .is_some_and(|meaning| eval.call(meaning, &[phrase, state]).is_ok() && eval.guard.is_empty())
        }
    }

    /// A phrase with its metavariables filled in, and its substitutions carried out.
    pub fn fill(&mut self, phrase: Term, chosen: &Map<Term, Term>) -> Option<Term> {
        let work = &mut self.generator.work;
        Some(filled(&mut work.arena, &work.language.grammar, phrase, chosen))
            .filter(|&filled| !work.arena.has_opaque(filled))
    }

    /// The box at which a context holds a side.
    pub fn hole(&mut self) -> Term {
        self.generator.work.arena.leaf(Head::Hole(0))
    }

    /// A statement with a box in it, under so many forms.
    pub fn context(&mut self, depth: usize, size: usize) -> Option<Term> {
        let (language, semantics) = (self.generator.work.language, self.semantics);
        let holds_statement = |&form: &FormId| {
            let own = language.grammar.form(form);
            own.sort == Sort::STM
                && own.holes.iter().any(|hole| hole.1 == Sort::STM)
                && language.inexpressible(semantics, form).is_none()
        };
        let forms: Vec<FormId> = self.generator.usable().filter(holds_statement).collect();
        (0..depth).try_fold(self.hole(), |inner, _| {
            // Forms that join two statements are the likeliest to tell anything.
            let drawn = [0, 1].map(|_| self.generator.rng.choice(&forms).copied());
            let form = drawn.into_iter().flatten().max_by_key(|&form| language.grammar.printing(form).is_infix())?;
            let holes = language.grammar.form(form).holes.iter().enumerate();
            let place = self
                .generator
                .rng
                .choice(holes.filter(|(_, hole)| hole.1 == Sort::STM).map(|(place, _)| place).collect::<Vec<_>>())?;
            let around = self.generator.instance(form, size)?;
            Some(self.generator.work.arena.with_arg(around, place, inner))
        })
    }
}

/// What cannot be filled stays opaque, as does a substitution into a form that may bind its variable or take it by name.
fn filled(arena: &mut Arena, grammar: &Grammar, phrase: Term, chosen: &Map<Term, Term>) -> Term {
    arena.rewrite(phrase, &mut |arena, part| match (arena.head(part), arena.args(part)) {
        (Head::Substituted, &[inner, variable, put]) => {
            let [inner, put] = [inner, put].map(|own| filled(arena, grammar, own, chosen));
            let takes_name = |own| matches!(arena.head(own), Head::Form(form) if grammar.form(form).holes.iter().any(|hole| hole.1 > Sort::BEXP));
            let is_plain = !arena.subterms(inner, |_| true).into_iter().any(takes_name);
            Some(if is_plain { arena.rewrite(inner, &mut |_, own| (own == variable).then_some(put)) } else { part })
        }
        _ => chosen.get(&part).copied().or((!arena.has_opaque(part)).then_some(part)),
    })
}
