//! Finds out, by running a form's rules on opaque parts, how it schedules them. A form is never
//! recognised by name: one whose rules fit neither pattern here is simply specialised whole.

use super::{Command, Specialiser};
use crate::derive::judgement::Answer;
use crate::language::Semantics;
use crate::language::rule::Arrow;
use crate::limits::Stop;
use crate::syntax::grammar::Sort;
use crate::syntax::term::{Head, Map, Origin, Term};

#[derive(Clone, Debug)]
pub enum Role {
    /// Anything else.
    Leaf,
    /// It runs one part, and does nothing else until that ends.
    Frame(Frame),
    /// It interleaves the two parts at these places freely, becomes the other when one ends,
    /// and ends with any signal of either.
    Fork([usize; 2]),
}

#[derive(Clone, Debug)]
pub struct Frame {
    /// The place of the part that runs.
    pub child: usize,
    /// The contexts in which it runs.
    pub contexts: Term,
    /// The slot that it sees as its whole state, in place of the outer one.
    pub whole: Option<usize>,
    /// The locations at which it sees a slot, in place of the outer value.
    pub locals: Vec<(Term, usize)>,
}

/// A node's role, and the values in the slots that the role speaks of.
pub struct Node {
    pub role: Role,
    pub values: Vec<Term>,
}

impl Specialiser<'_> {
    pub fn node(&mut self, term: Term, contexts: Term) -> Result<Node, Stop> {
        let (head, mut parts) = (self.work.arena.head(term), self.work.arena.parts(term));
        let statements: Vec<usize> = match head {
            Head::Await => vec![parts.len() - 1],
            Head::Form(form) if self.steps_a_part(head) => {
                let holes = self.work.language.grammar.form(form).holes.iter().enumerate();
                holes.filter(|(_, hole)| hole.1 == Sort::STM).map(|(place, _)| place).collect()
            }
            _ => return Ok(Node { role: Role::Leaf, values: Vec::new() }),
        };
        for &place in &statements {
            parts[place] = self.work.arena.opaque(&format!("S#{place}"));
        }
        let probe = self.work.arena.make(head, &parts);
        let both = self.work.arena.tuple(&[probe, contexts]);
        let (key, values) = self.work.close(both)?;
        let (shape, open_contexts) = (self.work.arena.args(key)[0], self.work.arena.args(key)[1]);
        let mut role = match self.roles.get(&key) {
            _ if head == Head::Await => {
                Role::Frame(Frame { child: statements[0], contexts: open_contexts, whole: None, locals: Vec::new() })
            }
            Some(role) => role.clone(),
            None => {
                let role = self.classify(shape, open_contexts, &statements)?.unwrap_or(Role::Leaf);
                self.roles.entry(key).or_insert(role).clone()
            }
        };
        if let Role::Frame(frame) = &mut role {
            frame.contexts = self.work.open(frame.contexts, &values)?;
        }
        Ok(Node { role, values })
    }

    fn steps_a_part(&self, head: Head) -> bool {
        let language = self.work.language;
        let rules = language.candidates(Semantics::Sos, head).unwrap_or_default().iter();
        rules
            .flat_map(|&rule| &language.rules[rule].premises)
            .any(|premise| premise.arrow == Arrow::Small && premise.sort == Sort::STM)
    }

    fn classify(&mut self, shape: Term, contexts: Term, statements: &[usize]) -> Result<Option<Role>, Stop> {
        let goal = self.open_goal(contexts, shape);
        let Some(commands) = self.commands(goal)? else { return Ok(None) };
        let mut by_part: Vec<(usize, Vec<Command>)> = Vec::new();
        for command in commands {
            // Every step must be that of one part, with nothing asked beforehand.
            let actions = command.guard.iter().filter(|&&test| self.is_action(test)).count();
            if actions != 1 || !self.is_action(command.guard[0]) {
                return Ok(None);
            }
            let actor = self.work.arena.args(command.guard[0])[1];
            let Some(&place) = statements.iter().find(|&&place| self.work.arena.args(shape)[place] == actor) else {
                return Ok(None);
            };
            match by_part.iter_mut().find(|(known, _)| *known == place) {
                Some((_, commands)) => commands.push(command),
                None => by_part.push((place, vec![command])),
            }
        }
        by_part.sort_by_key(|&(place, _)| place);
        Ok(match &by_part[..] {
            [(place, commands)] => self.as_frame(shape, *place, commands)?.map(Role::Frame),
            [(left, lefts), (right, rights)] => {
                let fork = self.is_side(shape, contexts, [*left, *right], lefts)?
                    && self.is_side(shape, contexts, [*right, *left], rights)?;
                fork.then_some(Role::Fork([*left, *right]))
            }
            _ => None,
        })
    }

    /// The frame that `shape` is, if these are all its commands.
    fn as_frame(&mut self, shape: Term, child: usize, commands: &[Command]) -> Result<Option<Frame>, Stop> {
        let ((before, stores_before), (after, stores_after)) =
            (self.unknowns(Origin::Before), self.unknowns(Origin::After));
        let entry = self.work.arena.parts(commands[0].guard[0]);
        let (contexts, (base, entries)) = (entry[2], self.work.open_state(entry[3]));
        let (entries, whole) = (entries.to_vec(), self.work.slot_index(base));
        let locals: Option<Vec<_>> =
            entries.iter().map(|&[location, slot]| Some((location, self.work.slot_index(slot)?))).collect();
        let (Some(locals), true) = (locals, base == before || whole.is_some() && entries.is_empty()) else {
            return Ok(None);
        };

        // What must hold after a step that leaves the part unfinished: the slots take the new values, and nothing else changes.
        let mut renewed: Map<Term, Term> =
            entries.iter().map(|&[location, slot]| (slot, self.work.get(after, location))).collect();
        renewed.extend(whole.map(|_| (base, after)));
        let seen: Vec<Term> = renewed.keys().copied().collect();
        let hidden: Vec<[Term; 2]> =
            entries.iter().map(|&[location, _]| [location, self.work.get(before, location)]).collect();
        let (rest, rebuilt) =
            (self.work.arena.make(Head::Rest, &entry[1..2]), self.work.substitute(shape, &mut renewed)?);
        let expected = Answer {
            value: Some(self.work.arena.with_arg(rebuilt, child, rest)),
            state: if whole.is_some() { before } else { self.work.set(after, &hidden) },
            stores: stores_after,
            signal: None,
        };

        let (arena, own) = (&self.work.arena, self.work.slots(shape));
        // When the part ends, its values from before its last step are gone, so nothing may depend on them.
        let is_hidden = |term: Term| hidden.iter().any(|pair| pair[1] == term) || whole.is_some() && term == before;
        let is_gone =
            |term: Term| seen.contains(&term) || matches!(arena.head(term), Head::Unknown(_, Origin::Before, _));
        let mentions = |root: Term, enter: &dyn Fn(Term) -> bool| {
            arena
                .subterms(root, |term| arena.has_unknown(term) && enter(term))
                .into_iter()
                .any(|term| enter(term) && is_gone(term))
        };
        let ends_soundly = |command: &Command| {
            let Answer { value, state, stores, .. } = command.answer;
            !command.guard[1..]
                .iter()
                .copied()
                .chain(value)
                .chain([state, stores])
                .any(|term| mentions(term, &|term| !is_hidden(term)))
        };
        let (unfinished, ends): (Vec<&Command>, _) =
            commands.iter().partition(|command| arena.args(command.guard[0])[0] == rest);
        let sound = seen.len() == entries.len() + usize::from(whole.is_some())
            && seen.iter().all(|slot| own.contains(slot))
            && entry[4] == stores_before
            && commands.iter().all(|command| arena.args(command.guard[0])[1..] == entry[1..])
            && !arena.has_opaque(contexts)
            && !mentions(contexts, &|_| true)
            && matches!(unfinished[..], [step] if step.guard.len() == 1 && step.answer == expected)
            && ends.into_iter().all(ends_soundly);
        Ok(sound.then_some(Frame { child, contexts, whole, locals }))
    }

    /// Are these the commands of one side of a fork?
    fn is_side(
        &mut self,
        shape: Term,
        contexts: Term,
        [own, other]: [usize; 2],
        commands: &[Command],
    ) -> Result<bool, Stop> {
        let Some(frame) = self.as_frame(shape, own, commands)? else { return Ok(false) };
        let (state, stores) = self.unknowns(Origin::After);
        let arena = &self.work.arena;
        let ends_plainly = |command: &Command| match arena.head(arena.args(command.guard[0])[0]) {
            Head::Done(signal) => {
                let value = signal.is_none().then_some(arena.args(shape)[other]);
                command.guard.len() == 1 && command.answer == Answer { value, state, stores, signal }
            }
            _ => true,
        };
        // Commands are distinct, so this count means one for each way in which the side can end.
        Ok(frame.contexts == contexts
            && frame.whole.is_none()
            && frame.locals.is_empty()
            && commands.len() == 2 + self.signals.len()
            && commands.iter().all(ends_plainly))
    }
}
