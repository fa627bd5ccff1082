//! Random programs from a language's grammar, so that any module gets tested with no help from its author.

use fastrand::Rng;

use super::sample;
use crate::derive::Work;
use crate::derive::program::Parsed;
use crate::derive::state::State;
use crate::language::Definition;
use crate::limits::{Budget, deeper};
use crate::syntax::grammar::{Form, FormId, Grammar, Production, Sort, SortKind};
use crate::syntax::parse::{Parser, Plain};
use crate::syntax::source::Source;
use crate::syntax::term::{Arena, Head, Kind, Term, Terms};

pub struct Generator<'a> {
    pub work: Work<'a>,
    pub rng: Rng,
    /// The forms that may be used, with how likely each is and the depth of its smallest phrase.
    pub(super) forms: Vec<(FormId, u32, usize)>,
    /// The modules' examples. Changing them piece by piece reaches programs that context conditions make rare.
    pub examples: Vec<Term>,
    /// The names to use, with their sorts.
    names: Vec<(Sort, Term)>,
    /// If set, forms are drawn only from these modules.
    modules: Option<Vec<&'a str>>,
}

const VARIABLES: [&str; 3] = ["x", "y", "z"];
/// Mostly the same one, so that a use tends to meet a declaration.
const OTHER_NAMES: [&str; 4] = ["p", "p", "p", "q"];
const UNREACHABLE: usize = 1 << 20;

impl<'a> Generator<'a> {
    pub fn new(language: &'a Definition, seed: u64, budget: &Budget) -> Generator<'a> {
        Generator::within(Work::new(language, Arena::default(), budget), seed, |_| true)
    }

    /// Builds in the arena of `work`, from the forms that `allowed` accepts.
    pub fn within(mut work: Work<'a>, seed: u64, allowed: impl Fn(FormId) -> bool) -> Generator<'a> {
        let (language, grammar) = (work.language, &work.language.grammar);
        let usable = |form: FormId| !grammar.form(form).internal && allowed(form);
        let weight = |id: FormId| match grammar.form(id) {
            form if form.top => 0,
            form if form.separator => 12,
            form if form.sort == Sort::STM
                && form.holes.iter().any(|hole| hole.1 == Sort::VAR)
                && form.holes.len() <= 2 =>
            {
                16
            }
            form if form.holes.iter().any(|hole| hole.1 > Sort::ANY) => 10,
            form if form.holes.is_empty() => 2,
            _ => 4,
        };
        let forms =
            grammar.all_forms().filter(|&form| usable(form)).map(|form| (form, weight(form), UNREACHABLE)).collect();
        let texts = language
            .recipe
            .modules
            .iter()
            .flat_map(|module| &module.file.example)
            .map(|example| example.program.get_ref());
        let mut examples: Vec<Term> = texts
            .filter_map(|text| Parser::new(&language.rule_grammar, text, &mut work.arena, &mut Plain).program())
            .collect();
        let arena = &work.arena;
        examples.retain(|&example| {
            arena
                .subterms(example, |_| true)
                .into_iter()
                .all(|part| !matches!(arena.head(part), Head::Form(form) if !usable(form)))
        });
        let mut generator =
            Generator { work, rng: Rng::with_seed(seed), forms, examples, names: Vec::new(), modules: None };
        generator.use_names(&[]);
        for _ in 0..grammar.sorts.len() {
            for index in 0..generator.forms.len() {
                let holes = &grammar.form(generator.forms[index].0).holes;
                generator.forms[index].2 =
                    1 + holes.iter().map(|hole| generator.least_depth(hole.1)).max().unwrap_or(0);
            }
        }
        generator
    }

    fn least_depth(&self, sort: Sort) -> usize {
        let grammar = &self.work.language.grammar;
        match grammar.sort(sort).kind {
            SortKind::List { item, may_be_empty: false, .. } => self.least_depth(item),
            SortKind::Phrase if sort != Sort::AEXP => {
                let own = self.forms.iter().filter(|(form, weight, _)| *weight > 0 && grammar.form(*form).sort == sort);
                own.map(|form| form.2).min().unwrap_or(UNREACHABLE).min(UNREACHABLE)
            }
            _ => 0,
        }
    }

    /// Draws names from these terms, and from a few of its own.
    pub fn use_names(&mut self, terms: &[Term]) {
        let grammar = &self.work.language.grammar;
        let sort = |term| if matches!(self.work.arena.head(term), Head::Name(_)) { Sort::VAR } else { Sort::STM };
        let mut names: Vec<(Sort, Term)> = terms.iter().flat_map(|&term| self.places(term, sort(term))).collect();
        names.retain(|&(_, term)| matches!(self.work.arena.head(term), Head::Name(_)));
        names.iter_mut().filter(|(sort, _)| *sort == Sort::AEXP).for_each(|(sort, _)| *sort = Sort::VAR);
        names.sort_unstable();
        names.dedup();
        for sort in grammar.all_sorts().filter(|&sort| grammar.sort(sort).kind == SortKind::Name) {
            let (own, taken): (&[&str], _) = (
                if sort == Sort::VAR { &VARIABLES } else { &OTHER_NAMES },
                names.iter().filter(|name| name.0 == sort).count(),
            );
            names.extend(
                own.iter().take(own.len().saturating_sub(taken)).map(|name| (sort, self.work.arena.name(name))),
            );
        }
        self.names = names;
    }

    /// Draws also from a variable that is not yet among the names.
    pub fn use_one_more_variable(&mut self) {
        let name = self.unused_variable();
        self.names.push((Sort::VAR, self.work.arena.name(&name)));
    }

    pub fn unused_variable(&self) -> String {
        let is_free = |name: &String| self.names.iter().all(|&(_, own)| self.work.arena.text(own) != name);
        ["t", "u"]
            .map(String::from)
            .into_iter()
            .chain((1..).map(|number| format!("t{number}")))
            .find(is_free)
            .unwrap_or_default()
    }

    pub fn sequence(&mut self, first: Term, second: Term) -> Option<Term> {
        self.work.language.grammar.sequence().map(|form| self.work.arena.make(Head::Form(form), &[first, second]))
    }

    /// The forms that it draws from.
    pub fn usable(&self) -> impl Iterator<Item = FormId> {
        self.forms.iter().filter(|form| form.1 > 0).map(|form| form.0)
    }

    /// The parts of a phrase with the sorts of their places, parents first.
    pub fn places(&self, root: Term, sort: Sort) -> Vec<(Sort, Term)> {
        let (arena, grammar) = (&self.work.arena, &self.work.language.grammar);
        let (mut found, mut stack) = (crate::syntax::term::Table::default(), vec![(sort, root)]);
        while let Some((sort, term)) = stack.pop() {
            match (found.insert((sort, term)), arena.head(term), &grammar.sort(sort).kind) {
                (true, Head::Form(form), _) => {
                    stack.extend(grammar.form(form).holes.iter().map(|hole| hole.1).zip(arena.parts(term)).rev())
                }
                (true, Head::Substituted, _) => {
                    stack.extend([sort, Sort::VAR, Sort::AEXP].into_iter().zip(arena.parts(term)))
                }
                (true, Head::Cons, &SortKind::List { item, .. }) => {
                    stack.extend([sort, item].into_iter().zip(arena.parts(term).into_iter().rev()))
                }
                _ => {}
            }
        }
        found.into_iter().collect()
    }

    /// A phrase with about `size` forms of statements in it. `None` if the sort has no finite phrase.
    pub fn phrase(&mut self, sort: Sort, size: usize) -> Option<Term> {
        let grammar = &self.work.language.grammar;
        match grammar.sort(sort).kind {
            SortKind::Name => {
                let names: Vec<Term> = self.names.iter().filter(|name| name.0 == sort).map(|name| name.1).collect();
                self.rng.choice(names)
            }
            SortKind::Value if sort == Sort::TEXT => {
                let text = sample::value(&mut self.rng, Kind::Text);
                Some(self.work.arena.literal(text.as_text()?))
            }
            SortKind::Value if sort != Sort::INT && sort.kind().is_some() => {
                Some(self.work.arena.constant(sample::value(&mut self.rng, sort.kind()?)))
            }
            SortKind::Value => {
                let n = self.number();
                Some(self.work.arena.numeral(n.into()))
            }
            SortKind::List { item, may_be_empty, .. } => {
                let items: Vec<Term> = (0..self.rng.usize(usize::from(!may_be_empty)..=2))
                    .map(|_| self.phrase(item, size / 2))
                    .collect::<Option<_>>()?;
                Some(self.work.arena.list(&items))
            }
            SortKind::Phrase if sort == Sort::AEXP && (size <= 1 || self.least_form(sort).is_none()) => {
                let atom = if self.rng.u8(..5) < 3 { Sort::VAR } else { Sort::INT };
                self.phrase(atom, 0)
            }
            SortKind::Phrase => self.form(sort, size),
        }
    }

    fn least_form(&self, sort: Sort) -> Option<usize> {
        let own = self
            .forms
            .iter()
            .filter(|form| form.1 > 0 && form.2 < UNREACHABLE && self.work.language.grammar.form(form.0).sort == sort);
        own.map(|form| form.2).min()
    }

    fn form(&mut self, sort: Sort, size: usize) -> Option<Term> {
        let (grammar, least) = (&self.work.language.grammar, self.least_form(sort)?);
        let grows = |hole: Sort| grows(grammar, sort, hole);
        let weight = |&(id, weight, depth): &(FormId, u32, usize)| {
            let form = grammar.form(id);
            match (size, form.holes.iter().any(|hole| grows(hole.1))) {
                _ if form.sort != sort || depth >= UNREACHABLE => 0,
                _ if self.modules.as_ref().is_some_and(|modules| !modules.contains(&&*form.module)) => 0,
                (0, _) if depth > least => 0,
                (1, true) if depth > least => 0,
                (0 | 1, _) | (_, true) => 16 * weight,
                (_, false) => weight,
            }
        };
        let mut ticket = self.rng.u32(..self.forms.iter().map(weight).sum::<u32>().max(1));
        let id = self.forms.iter().find(|form| ticket.checked_sub(weight(form)).map(|rest| ticket = rest).is_none())?.0;
        self.instance(id, size)
    }

    /// A phrase with this form at its root.
    pub fn instance(&mut self, id: FormId, size: usize) -> Option<Term> {
        let grammar = &self.work.language.grammar;
        let Form { sort, ref holes, .. } = *grammar.form(id);
        if self.rng.bool()
            && let Some(parts) = self.counting(sort, holes)
        {
            return Some(self.work.arena.make(Head::Form(id), &parts));
        }
        let grows = |hole: Sort| grows(grammar, sort, hole);
        let (mut left, mut growing) = (size.saturating_sub(1), holes.iter().filter(|hole| grows(hole.1)).count());
        let mut parts = Terms::new();
        for &(_, hole) in holes {
            let share = match size {
                0 => 0,
                _ if grows(hole) => {
                    growing -= 1;
                    let share = if growing == 0 { left } else { self.rng.usize(..=left) };
                    left -= share;
                    share.max(usize::from(size > 1))
                }
                _ => [1, 1, 1, 1, 2, 2, 3][self.rng.usize(..if sort == Sort::STM { 7 } else { 5 })],
            };
            parts.push(deeper(|| self.phrase(hole, share))?);
        }
        Some(self.work.arena.make(Head::Form(id), &parts))
    }

    /// Parts that step a variable or compare it with a number. Few loops would go round and then end without these.
    fn counting(&mut self, sort: Sort, holes: &[(String, Sort)]) -> Option<[Term; 2]> {
        let ([(_, first), (_, Sort::AEXP)], grammar) = (holes, &self.work.language.grammar) else { return None };
        let (variable, number) = (self.phrase(Sort::VAR, 0)?, self.phrase(Sort::INT, 0)?);
        if (sort, *first) == (Sort::BEXP, Sort::AEXP) {
            return Some([variable, number]);
        }
        let operators = self
            .forms
            .iter()
            .map(|form| grammar.printing(form.0))
            .filter(|operator| operator.sort == Sort::AEXP && operator.is_infix());
        let operators = operators
            .filter(|operator| grammar.form(operator.form).holes.iter().map(|hole| hole.1).eq([Sort::AEXP; 2]));
        let loosest =
            operators.clone().map(Production::binding).min().filter(|_| (sort, *first) == (Sort::STM, Sort::VAR))?;
        let operator =
            self.rng.choice(operators.filter(|operator| operator.binding() == loosest).collect::<Vec<_>>())?;
        Some([variable, self.work.arena.make(Head::Form(operator.form), &[variable, number])])
    }

    /// Generates from the forms of these modules alone, if any are given.
    pub fn among<T>(&mut self, modules: Option<Vec<&'a str>>, generate: impl FnOnce(&mut Self) -> T) -> T {
        let all = std::mem::replace(&mut self.modules, modules);
        let found = generate(self);
        self.modules = all;
        found
    }

    /// Generates with only the first so many variables, so that a use often meets an assignment.
    pub fn in_few_variables<T>(&mut self, mut count: usize, generate: impl FnOnce(&mut Self) -> T) -> T {
        let all = self.names.clone();
        self.names.retain(|name| name.0 != Sort::VAR || count.checked_sub(1).map(|fewer| count = fewer).is_some());
        let found = generate(self);
        self.names = all;
        found
    }

    /// A small statement about one form, in the forms of its module and what that requires, and in few variables.
    /// Forms of modules that are not bundled, being the new ones, get most turns.
    pub fn focused(&mut self) -> Option<Term> {
        let (recipe, grammar) = (&self.work.language.recipe, &self.work.language.grammar);
        let forms = self.usable().collect::<Vec<_>>().into_iter();
        let new: Vec<FormId> = forms
            .clone()
            .filter(|&form| recipe.module(&grammar.form(form).module).is_some_and(|module| !module.bundled))
            .collect();
        let statements: Vec<FormId> = forms.filter(|&form| grammar.form(form).sort == Sort::STM).collect();
        let pool = if new.is_empty() || self.rng.u8(..4) == 0 { statements } else { new };
        let (id, size) = (self.rng.choice(pool)?, self.rng.usize(2..6));
        let (modules, variables) = (recipe.closure([&*grammar.form(id).module, "core"]), self.rng.usize(1..3));
        self.among(Some(modules), |generator| {
            generator.in_few_variables(variables, |generator| generator.around(id, size))
        })
    }

    /// A statement that holds this form.
    fn around(&mut self, id: FormId, size: usize) -> Option<Term> {
        let sort = self.work.language.grammar.form(id).sort;
        self.instance(id, size).and_then(|part| {
            let around = if sort == Sort::STM && self.rng.bool() { part } else { self.phrase(Sort::STM, 3)? };
            let places = self.places(around, Sort::STM).into_iter().filter(|place| place.0 == sort).collect::<Vec<_>>();
            let place = self.rng.choice(places).filter(|_| around != part).map_or(part, |place| place.1);
            Some(self.replace(around, place, part))
        })
    }

    fn number(&mut self) -> i64 {
        let n = [0, 1, 1, 2, 2, 3, 1, -1][self.rng.usize(..8)];
        if self.work.language.naturals() { i64::abs(n) } else { n }
    }

    /// `root` with one part drawn afresh, everywhere that it occurs.
    pub fn mutate(&mut self, root: Term) -> Option<Term> {
        let (sort, part) = self.rng.choice(self.places(root, Sort::STM).into_iter().skip(1).collect::<Vec<_>>())?;
        let size = self.rng.usize(1..4);
        let fresh = self.phrase(sort, size)?;
        Some(self.replace(root, part, fresh))
    }

    pub fn replace(&mut self, root: Term, part: Term, by: Term) -> Term {
        self.work.arena.rewrite(root, &mut |arena, term| {
            if term == part { Some(by) } else { (arena.depth(term) <= arena.depth(part)).then_some(term) }
        })
    }

    /// The term as a user would give it: printed and read back, so that it meets the context conditions.
    pub fn accept(&self, term: Term) -> Option<Parsed> {
        let source = Source::new("generated", &self.work.printer().text(term));
        Parsed::read(self.work.language, &source, None, &self.work.budget).ok()
    }

    /// A statement that meets the context conditions: made afresh, or by changing an example.
    pub fn statement(&mut self, size: usize) -> Option<Term> {
        if size > 3
            && self.rng.u8(..4) == 0
            && let Some(mut term) = self.rng.choice(self.examples.clone())
        {
            // A statement before an example gives its loop something to start from.
            if self.rng.bool()
                && let Some(first) = self.phrase(Sort::STM, 2)
            {
                term = self.sequence(first, term).filter(|&joined| self.accept(joined).is_some()).unwrap_or(term);
            }
            self.use_names(&[term]);
            for _ in 0..size {
                term = self
                    .mutate(term)
                    .filter(|&changed| self.rng.bool() && self.accept(changed).is_some())
                    .unwrap_or(term);
            }
            self.use_names(&[]);
            return Some(term);
        }
        (0..100).find_map(|_| self.phrase(Sort::STM, size).filter(|&term| self.accept(term).is_some()))
    }

    #[cfg(test)]
    /// A program of about `size` statements. `None` if the language seems to have none.
    pub fn program(&mut self, size: usize) -> Option<Parsed> {
        (0..10).find_map(|_| self.statement(size).and_then(|term| self.accept(term)))
    }

    /// A state for a program to start in.
    pub fn start(&mut self, program: &Parsed) -> State {
        let state = self.state(&program.variables);
        sample::enrich(&mut self.rng, self.work.language, std::slice::from_ref(program), state)
    }

    /// Small integers for some variables.
    pub fn state(&mut self, variables: &[std::sync::Arc<str>]) -> State {
        let leaves_unset = if self.work.language.unset_is_stuck() { 8 } else { 3 };
        variables.iter().fold(State::new(), |state, name| {
            if self.rng.u8(..leaves_unset) == 0 { state } else { state.with(name, self.number()) }
        })
    }
}

/// A form shares its size out among the parts that are statements, or that are of its own sort.
fn grows(grammar: &Grammar, sort: Sort, hole: Sort) -> bool {
    hole == sort || hole == Sort::STM || hole > Sort::ANY && grammar.sort(hole).kind != SortKind::Name
}
