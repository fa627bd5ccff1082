//! Marks a derivation tree, one inference at a time: some rule must conclude the line from the premises as they are written.
//!
//! A slip would spoil two inferences, its own and the one below. So a wrong premise offers its conclusion both what is
//! written and what would be right, and a premise that is about the wrong configuration takes the blame if nothing else in
//! it is wrong.

use std::rc::Rc;

use super::compare::{Difference, EFFORT, Marker, as_answer, in_sequence, is_called, is_environment, items};
use super::compare::{FIRST_TRY, within};
use super::layout::Node;
use super::marking::Mistake;
use super::scan::squeezed;
use crate::derive::Work;
use crate::derive::judgement::{Answer, Goal};
use crate::derive::solve::{Derivation, Solver};
use crate::derive::why::refusals;
use crate::language::rule::Arrow;
use crate::limits::{Stop, deeper};
use crate::syntax::term::{Head, Map, Term};

/// A node as an answer to some goal.
#[derive(Clone, Default)]
struct Marked {
    own: Option<Mistake>,
    unchecked: Option<(usize, Stop)>,
    /// Places among the marked nodes.
    premises: Vec<usize>,
    /// Of the mistakes in it and above it.
    count: usize,
    /// What the inference below may take it to give.
    offers: Vec<Answer>,
}

/// One way to read an inference, and how bad its own line is then.
type Fit = (Marked, (usize, Difference));

struct Tree<'t> {
    marker: &'t mut Marker,
    nodes: &'t [Node],
    marked: Vec<Rc<Marked>>,
    known: Map<(usize, Goal), usize>,
    blamed: Map<(usize, Goal), Option<usize>>,
}

pub fn mark(marker: &mut Marker, work: &mut Work, nodes: &[Node]) -> Result<(), Stop> {
    if nodes.iter().any(|node| node.has_contexts) {
        marker.note_environments();
    }
    let mut tree = Tree { marker, nodes, marked: Vec::new(), known: Map::default(), blamed: Map::default() };
    let (contexts, mut open) = (work.initial_contexts(), Vec::new());
    for root in (0..nodes.len()).filter(|&node| nodes[node].is_root) {
        open.extend(tree.as_written(work, root, contexts)?);
    }
    while let Some(marked) = open.pop().map(|place| tree.marked[place].clone()) {
        tree.marker.marking.mistakes.extend(marked.own.clone());
        marked.unchecked.clone().into_iter().for_each(|(line, stop)| tree.marker.leave_unchecked(line, stop));
        open.extend(&marked.premises);
    }
    Ok(())
}

fn is_empty(work: &Work, subject: Term) -> bool {
    matches!(work.arena.head(subject), Head::Form(form) if work.language.grammar.printing(form).items.is_empty())
}

impl Tree<'_> {
    fn add(&mut self, mut marked: Marked) -> usize {
        marked.count = usize::from(marked.own.is_some())
            + marked.premises.iter().map(|&premise| self.marked[premise].count).sum::<usize>();
        self.marked.push(Rc::new(marked));
        self.marked.len() - 1
    }

    fn as_written(&mut self, work: &mut Work, node: usize, contexts: Term) -> Result<Option<usize>, Stop> {
        let Node { left, arrow, right, .. } = &self.nodes[node];
        let gives_value = right.part.is_some() && (*arrow == Arrow::Big || right.state.is_none());
        self.marker.goal(work, left, *arrow, contexts, gives_value).map(|goal| self.check(work, node, goal)).transpose()
    }

    fn start(&mut self, work: &mut Work, node: usize, goal: &Goal) -> Result<Difference, Stop> {
        self.marker.difference(work, &self.nodes[node].left, &as_answer(goal), goal)
    }

    /// A node as the premise `goal`. With `is_loose`, even if it is about another configuration.
    fn pair(&mut self, work: &mut Work, node: usize, goal: Goal, is_loose: bool) -> Result<Option<usize>, Stop> {
        let difference = self.start(work, node, &goal)?;
        if self.nodes[node].arrow != goal.arrow || !difference.is_none() && !is_loose {
            return Ok(None);
        }
        if difference.is_none() {
            return self.check(work, node, goal).map(Some);
        }
        if let Some(&known) = self.blamed.get(&(node, goal)) {
            return Ok(known);
        }
        let (corrected, written) = (self.check(work, node, goal)?, self.as_written(work, node, goal.contexts)?);
        let (corrected, written) =
            (self.marked[corrected].clone(), written.map(|written| self.marked[written].clone()));
        let found = if corrected.count == 0 {
            let why = match difference.in_part {
                true => "the inference below needs a premise about another statement".to_owned(),
                false => {
                    format!("the inference below needs this premise in another state: look at {}", difference.listed())
                }
            };
            let right = Some(self.judgement(work, &goal, corrected.offers.first()));
            Some(Marked { own: Some(Mistake { line: self.nodes[node].left.line, why, right }), ..(*corrected).clone() })
        } else {
            let is_near = !difference.in_part || difference.names.is_empty();
            let wrong = written.filter(|written| written.own.is_some() && is_near);
            wrong.map(|wrong| Marked { offers: [&wrong.offers[..], &corrected.offers].concat(), ..(*wrong).clone() })
        };
        let found = found.map(|found| self.add(found));
        self.blamed.insert((node, goal), found);
        Ok(found)
    }

    fn judgement(&self, work: &Work, goal: &Goal, answer: Option<&Answer>) -> String {
        let result = answer.map_or("…".to_owned(), |answer| match answer.value {
            Some(value)
                if goal.arrow == Arrow::Big
                    && !is_environment(work, answer)
                    && (answer.state, answer.stores) == (goal.state, goal.stores) =>
            {
                work.printer().clipped(value, 80)
            }
            _ => self.marker.show(work, answer),
        });
        format!("{} {} {result}", self.marker.show(work, &as_answer(goal)), goal.arrow.sign())
    }

    fn check(&mut self, work: &mut Work, node: usize, goal: Goal) -> Result<usize, Stop> {
        if let Some(&known) = self.known.get(&(node, goal)) {
            return Ok(known);
        }
        work.budget.tick()?;
        let marked = deeper(|| {
            if goal.arrow == Arrow::Many { self.steps(work, node, goal) } else { self.inference(work, node, goal) }
        })?;
        let place = self.add(marked);
        self.known.insert((node, goal), place);
        Ok(place)
    }

    /// The goal, and the same with its sequence cut where the first premise cuts it.
    fn cuts(&self, work: &mut Work, node: usize, goal: Goal) -> Result<Vec<Goal>, Stop> {
        let first =
            self.nodes[node].premises.first().and_then(|&first| self.nodes[first].left.part.as_ref()?.readings.first());
        let Some(&(_, first)) = first else { return Ok(vec![goal]) };
        let (all, length) = (items(work, goal.subject)?, items(work, first)?.len());
        let halves = all
            .split_at_checked(length)
            .and_then(|(first, rest)| Some([in_sequence(work, first)?, in_sequence(work, rest)?]));
        let subject = halves.and_then(|halves| in_sequence(work, &halves)).filter(|&subject| subject != goal.subject);
        Ok([goal].into_iter().chain(subject.map(|subject| Goal { subject, ..goal })).collect())
    }

    fn inference(&mut self, work: &mut Work, node: usize, goal: Goal) -> Result<Marked, Stop> {
        let (language, own) = (work.language, &self.nodes[node]);
        let rules = language.candidates(goal.arrow.semantics(), work.arena.head(goal.subject))?;
        let (mut best, mut refused, mut missing, mut stop) = (None::<Fit>, Vec::new(), Vec::new(), None);
        let score = |(marked, badness): &Fit, tree: &Tree| {
            (
                usize::from(marked.own.is_some())
                    + marked.premises.iter().map(|&premise| tree.marked[premise].count).sum::<usize>(),
                badness.clone(),
            )
        };
        for (is_loose, effort) in [(false, FIRST_TRY), (true, FIRST_TRY), (false, EFFORT)] {
            if best.as_ref().is_some_and(|best| best.0.own.is_none()) || effort == EFFORT && stop.take().is_none() {
                break;
            }
            for goal in self.cuts(work, node, goal)? {
                for &rule in rules {
                    let mut solver = own.right.solver();
                    let given = |work: &mut Work, premise: Goal| self.offers(work, node, premise, is_loose);
                    let (derivations, cut) = within(work, effort, |work| solver.apply(work, goal, rule, given))?;
                    stop = stop.or(cut);
                    for derivation in &derivations {
                        work.budget.tick()?;
                        let Some(fit) = self.fit(work, node, (&solver, derivation), is_loose)? else { continue };
                        if best.as_ref().is_none_or(|best| score(&fit, self) < score(best, self)) {
                            best = Some(fit);
                        }
                        if let Some((marked, _)) = best.take_if(|best| score(best, self).0 == 0) {
                            return Ok(marked);
                        }
                    }
                    if is_loose {
                        refused.extend(refusals(work, &solver));
                        missing.extend(solver.unanswered().map(|premise| (rule, premise)));
                    }
                }
            }
        }
        let mut marked = match best {
            Some((marked, _)) => marked,
            None => self.misfit(work, node, goal, &refused, &missing)?,
        };
        if let Some(stop) = stop.filter(|_| marked.own.is_some()) {
            (marked.own, marked.unchecked) = (None, Some((own.left.line, stop)));
        }
        Ok(marked)
    }

    /// A premise about an empty phrase, such as no declarations, need not be written.
    fn is_left_out(&self, work: &Work, node: usize, premise: Goal) -> bool {
        let mut written = self.nodes[node]
            .premises
            .iter()
            .flat_map(|&own| &self.nodes[own].left.part)
            .flat_map(|part| &part.readings);
        is_empty(work, premise.subject) && !written.any(|reading| is_empty(work, reading.1))
    }

    fn offers(&mut self, work: &mut Work, node: usize, goal: Goal, is_loose: bool) -> Result<Vec<Answer>, Stop> {
        let mut offers = Vec::new();
        for is_loose in [false, true].into_iter().take(1 + usize::from(is_loose)) {
            for &premise in &self.nodes[node].premises {
                offers.extend(
                    self.pair(work, premise, goal, is_loose)?
                        .into_iter()
                        .flat_map(|marked| self.marked[marked].offers.clone()),
                );
            }
            if offers.is_empty() && self.is_left_out(work, node, goal) {
                let mut solver = Solver::default();
                offers.extend(
                    solver.solve_premise(work, goal).0.into_iter().map(|found| solver.derivations[found].answer),
                );
            }
            if !offers.is_empty() {
                break;
            }
        }
        Ok(offers)
    }

    /// The inference as this use of a rule, if each of its premises is written, and each only once.
    fn fit(
        &mut self,
        work: &mut Work,
        node: usize,
        (solver, derivation): (&Solver, &Derivation),
        is_loose: bool,
    ) -> Result<Option<Fit>, Stop> {
        let (own, goal, answer) = (&self.nodes[node], derivation.goal, derivation.answer);
        let (mut unused, mut premises) = (own.premises.clone(), Vec::new());
        'premises: for needed in derivation.premises.iter().map(|&premise| &solver.derivations[premise]) {
            for is_loose in [false, true].into_iter().take(1 + usize::from(is_loose)) {
                if is_loose && self.is_left_out(work, node, needed.goal) {
                    break;
                }
                for place in 0..unused.len() {
                    if let Some(marked) = self
                        .pair(work, unused[place], needed.goal, is_loose)?
                        .filter(|&marked| self.marked[marked].offers.contains(&needed.answer))
                    {
                        unused.remove(place);
                        premises.push(marked);
                        continue 'premises;
                    }
                }
            }
            if !self.is_left_out(work, node, needed.goal) {
                return Ok(None);
            }
        }
        for &extra in &unused {
            premises.extend(self.as_written(work, extra, goal.contexts)?);
        }
        let rule = derivation.rule.map_or("", |rule| &work.language.rules[rule].name);
        let difference = self.marker.difference(work, &own.right, &answer, &goal)?;
        let label = answer.label(work).map(|label| work.printer().text(label));
        let misnamed = own.rule.as_ref().filter(|name| self.marker.knows(work, name) && !is_called(rule, name));
        let right = Some(format!("{}  [{rule}]", self.judgement(work, &goal, Some(&answer))));
        let from = if own.premises.is_empty() { "" } else { "from these premises, " };
        let why = match unused.first() {
            Some(&extra) => Some((
                3,
                format!("the rule that applies here has no premise like that on line {}", self.nodes[extra].left.line),
            )),
            None if difference.in_kind || difference.in_part => Some((2, format!("{from}no rule gives that result"))),
            None if !difference.is_none() => {
                Some((2, format!("{from}no rule gives that state: look at {}", difference.listed())))
            }
            None if own.label.is_some() && own.label != label.as_deref().map(squeezed) => {
                Some((2, "no rule gives the step that label".to_owned()))
            }
            None => misnamed.map(|name| (1, format!("the inference is right, but its rule is not [{name}]"))),
        };
        let badness = (why.as_ref().map_or(0, |why| why.0), difference);
        let offers = if badness.1.is_none() {
            vec![answer]
        } else {
            vec![answer, self.marker.written(work, &own.right, &answer)]
        };
        let own = why.map(|(_, why)| Mistake { line: own.left.line, why, right });
        Ok(Some((Marked { own, premises, offers, ..Marked::default() }, badness)))
    }

    /// An inference for which no rule has its premises and conditions.
    fn misfit(
        &mut self,
        work: &mut Work,
        node: usize,
        goal: Goal,
        refused: &[(usize, String)],
        missing: &[(usize, Goal)],
    ) -> Result<Marked, Stop> {
        let (own, rules) = (&self.nodes[node], &work.language.rules);
        let is_named = |rule: usize| own.rule.as_ref().is_some_and(|name| is_called(&rules[rule].name, name));
        let lacking = missing.iter().find(|missing| is_named(missing.0)).or(missing.first());
        let named_refusal =
            refused.iter().find(|refusal| is_named(refusal.0) && lacking.is_none_or(|lacking| !is_named(lacking.0)));
        let why = match (named_refusal, lacking, refused.first()) {
            (Some((_, refusal)), ..) | (None, None, Some((_, refusal))) => refusal.clone(),
            (None, Some(&(rule, premise)), _) => {
                let mut alike = None;
                for &other in &own.premises {
                    let difference = self.start(work, other, &premise)?;
                    alike = alike.or((!difference.in_part && !difference.is_none())
                        .then(|| (self.nodes[other].left.line, difference.listed())));
                }
                let rule = if self.marker.answers || is_named(rule) {
                    format!("[{}]", rules[rule].name)
                } else {
                    "the rule that applies".to_owned()
                };
                let about = if self.marker.answers {
                    format!("`{}`", work.printer().clipped(premise.subject, 60))
                } else {
                    "another statement".to_owned()
                };
                let lines: Vec<String> =
                    own.premises.iter().map(|&other| self.nodes[other].left.line.to_string()).collect();
                match alike {
                    Some((line, names)) => {
                        format!("{rule} needs the premise on line {line} in another state: look at {names}")
                    }
                    None if lines.is_empty() => format!("{rule} needs a premise about {about}, and there is none"),
                    None => {
                        format!("{rule} needs a premise about {about}, which is not on line {}", lines.join(" or "))
                    }
                }
            }
            _ => format!("no {} rule concludes this from such premises", goal.arrow.semantics()),
        };
        let mut solver = Solver::default();
        let found = within(work, 30 * FIRST_TRY, |work| solver.solve_premise(work, goal))
            .map(|found| found.0)
            .unwrap_or_default();
        let mut offers: Vec<Answer> =
            found.into_iter().take(8).map(|derivation| solver.derivations[derivation].answer).collect();
        let right = match lacking {
            Some((rule, premise)) => {
                Some(format!("[{}], with the premise {}", rules[*rule].name, self.judgement(work, premise, None)))
            }
            None => offers.first().map(|answer| self.judgement(work, &goal, Some(answer))),
        };
        offers.push(self.marker.written(work, &own.right, offers.first().unwrap_or(&as_answer(&goal))));
        let (contexts, mut premises) = (lacking.map_or(goal.contexts, |lacking| lacking.1.contexts), Vec::new());
        for &premise in &own.premises {
            premises.extend(self.as_written(work, premise, contexts)?);
        }
        Ok(Marked { own: Some(Mistake { line: own.left.line, why, right }), premises, offers, ..Marked::default() })
    }

    /// `⇒*`, with its steps above it or without.
    fn steps(&mut self, work: &mut Work, node: usize, goal: Goal) -> Result<Marked, Stop> {
        let (own, mut marked, mut solver) = (&self.nodes[node], Marked::default(), Solver::default());
        let (mut ends, mut stop) = (vec![as_answer(&goal)], None);
        if own.premises.is_empty() {
            let (found, cut) = within(work, EFFORT, |work| solver.solve_premise(work, goal))?;
            (ends, stop) = (found.into_iter().map(|end| solver.derivations[end].answer).collect(), cut);
        }
        for &step in &own.premises {
            let mut paired = None;
            for next in ends.iter().filter_map(|end| Goal { arrow: Arrow::Small, ..goal }.after(end)) {
                paired = if paired.is_some() { paired } else { self.pair(work, step, next, true)? };
            }
            let offers = paired.map(|paired| self.marked[paired].offers.clone()).unwrap_or_default();
            ends = offers.into_iter().filter_map(|answer| answer.completed(work)).collect();
            marked.premises.extend(if paired.is_some() { paired } else { self.as_written(work, step, goal.contexts)? });
        }
        for end in &ends {
            if self.marker.difference(work, &own.right, end, &goal)?.is_none() {
                return Ok(Marked { offers: vec![*end], ..marked });
            }
        }
        let right = ends.first().map(|end| self.judgement(work, &goal, Some(end)));
        marked.own =
            stop.is_none().then(|| Mistake { line: own.left.line, why: "the steps do not lead there".into(), right });
        ends.push(self.marker.written(work, &own.right, &as_answer(&goal)));
        Ok(Marked { offers: ends, unchecked: stop.map(|stop| (own.left.line, stop)), ..marked })
    }
}
