//! Finds out, by running a form's rules on opaque parts, how it schedules them. A form is never
//! recognised by name: one whose rules fit neither pattern here is simply specialised whole.

use super::command::{Action, Command, is_action};
use super::shape;
use super::specialiser::Specialiser;
use crate::derive::Work;
use crate::derive::judgement::Answer;
use crate::language::Semantics;
use crate::language::rule::Arrow;
use crate::limits::Stop;
use crate::syntax::grammar::Sort;
use crate::syntax::term::{Arena, Head, Map, Origin, Term};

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
    /// It takes every way in which the part can end, without asking anything.
    pub accepts_every_end: bool,
}

impl Frame {
    fn plain(child: usize, contexts: Term) -> Frame {
        Frame { child, contexts, whole: None, locals: Vec::new(), accepts_every_end: true }
    }
}

/// A node's role, and the values in the slots that the role speaks of.
pub struct Node {
    pub role: Role,
    pub values: Vec<Term>,
}

/// The roles found so far, by a form's shape with opaque parts, and its contexts.
#[derive(Default)]
pub struct Roles {
    known: Map<Term, Role>,
    /// Whoever asks takes the steps of handshakes itself, so a form can be a fork apart from those.
    takes_handshakes: bool,
}

impl Roles {
    pub fn taking_handshakes() -> Roles {
        Roles { takes_handshakes: true, ..Roles::default() }
    }

    pub fn node(&mut self, specialiser: &mut Specialiser, term: Term, contexts: Term) -> Result<Node, Stop> {
        let (head, mut parts) = (specialiser.work.arena.head(term), specialiser.work.arena.parts(term));
        let statements: Vec<usize> = match head {
            Head::Under => {
                let frame = Frame::plain(1, parts[0]);
                return Ok(Node { role: Role::Frame(frame), values: Vec::new() });
            }
            Head::Await => vec![parts.len() - 1],
            Head::Form(form) if steps_a_part(&specialiser.work, head) => {
                let holes = specialiser.work.language.grammar.form(form).holes.iter().enumerate();
                holes.filter(|(_, hole)| hole.1 == Sort::STM).map(|(place, _)| place).collect()
            }
            _ => return Ok(Node { role: Role::Leaf, values: Vec::new() }),
        };
        for &place in &statements {
            parts[place] = specialiser.work.arena.opaque(&format!("S#{place}"));
        }
        let probe = specialiser.work.arena.make(head, &parts);
        let both = specialiser.work.arena.tuple(&[probe, contexts]);
        let (key, values) = shape::close(&mut specialiser.work, both)?;
        let (shape, open_contexts) = (specialiser.work.arena.args(key)[0], specialiser.work.arena.args(key)[1]);
        let mut role = match self.known.get(&key) {
            _ if head == Head::Await => Role::Frame(Frame::plain(statements[0], open_contexts)),
            Some(role) => role.clone(),
            None => {
                let handshakes = &specialiser.work.language.handshakes;
                let meets = handshakes.form.filter(|_| self.takes_handshakes).map(|form| head == Head::Form(form));
                specialiser.skipped = if meets == Some(true) { &handshakes.rules } else { &[] };
                let role = classify(specialiser, shape, open_contexts, &statements);
                specialiser.skipped = &[];
                // Any two threads can then meet, so no other form may part them.
                let role = role?
                    .filter(|role| meets.is_none_or(|meets| meets == matches!(role, Role::Fork(_))))
                    .unwrap_or(Role::Leaf);
                self.known.entry(key).or_insert(role).clone()
            }
        };
        if let Role::Frame(frame) = &mut role {
            frame.contexts = shape::open(&mut specialiser.work, frame.contexts, &values)?;
        }
        Ok(Node { role, values })
    }
}

fn steps_a_part(work: &Work, head: Head) -> bool {
    let language = work.language;
    let rules = language.candidates(Semantics::Sos, head).unwrap_or_default().iter();
    rules
        .flat_map(|&rule| &language.rules[rule].premises)
        .any(|premise| premise.arrow == Arrow::Small && premise.sort == Sort::STM)
}

fn classify(
    specialiser: &mut Specialiser,
    shape: Term,
    contexts: Term,
    statements: &[usize],
) -> Result<Option<Role>, Stop> {
    let goal = specialiser.open_goal(contexts, shape);
    let Some(commands) = specialiser.commands_of_part(goal)? else { return Ok(None) };
    let mut by_part: Vec<(usize, Vec<Command>)> = Vec::new();
    for command in commands {
        // Every step must be that of one part, with nothing asked beforehand.
        let arena = &specialiser.work.arena;
        let only_action =
            first_action(arena, &command).filter(|_| !command.guard[1..].iter().any(|&test| is_action(arena, test)));
        let is_actor = |place: &usize| only_action.is_some_and(|action| arena.args(shape)[*place] == action.statement);
        let Some(place) = statements.iter().copied().find(is_actor) else { return Ok(None) };
        match by_part.iter_mut().find(|(known, _)| *known == place) {
            Some((_, commands)) => commands.push(command),
            None => by_part.push((place, vec![command])),
        }
    }
    by_part.sort_by_key(|&(place, _)| place);
    Ok(match &by_part[..] {
        [(place, commands)] => as_frame(specialiser, shape, *place, commands)?.map(Role::Frame),
        [(left, lefts), (right, rights)] => {
            let fork = is_side(specialiser, shape, contexts, [*left, *right], lefts)?
                && is_side(specialiser, shape, contexts, [*right, *left], rights)?;
            fork.then_some(Role::Fork([*left, *right]))
        }
        _ => None,
    })
}

fn first_action(arena: &Arena, command: &Command) -> Option<Action> {
    Action::of(arena, *command.guard.first()?)
}

/// The frame that `shape` is, if these are all its commands.
fn as_frame(
    specialiser: &mut Specialiser,
    shape: Term,
    child: usize,
    commands: &[Command],
) -> Result<Option<Frame>, Stop> {
    let accepts_every_end = accepts_every_end(specialiser, commands);
    let work = &mut specialiser.work;
    let ((before, stores_before), (after, stores_after)) =
        (work.unknowns(Origin::Before), work.unknowns(Origin::After));
    let Some(entry) = first_action(&work.arena, &commands[0]) else { return Ok(None) };
    let (contexts, (base, entries)) = (entry.contexts, work.open_state(entry.state));
    let (entries, whole) = (entries.to_vec(), shape::slot_index(&work.arena, base));
    let locals: Option<Vec<_>> =
        entries.iter().map(|&[location, slot]| Some((location, shape::slot_index(&work.arena, slot)?))).collect();
    let (Some(locals), true) = (locals, base == before || whole.is_some() && entries.is_empty()) else {
        return Ok(None);
    };

    // After a step that leaves the part unfinished, the slots must take the new values, and nothing else may change.
    let mut renewed: Map<Term, Term> =
        entries.iter().map(|&[location, slot]| (slot, work.get(after, location))).collect();
    renewed.extend(whole.map(|_| (base, after)));
    let seen: Vec<Term> = renewed.keys().copied().collect();
    let hidden: Vec<[Term; 2]> = entries.iter().map(|&[location, _]| [location, work.get(before, location)]).collect();
    let (rest, rebuilt) = (work.arena.make(Head::Rest, &[entry.statement]), work.substitute(shape, &mut renewed)?);
    let expected = Answer {
        value: Some(work.arena.with_arg(rebuilt, child, rest)),
        state: if whole.is_some() { before } else { work.set(after, &hidden) },
        stores: stores_after,
        signal: None,
    };

    // When the part ends, its values from before its last step are gone, so nothing may depend on them.
    let (arena, own) = (&work.arena, shape::slots(&work.arena, shape));
    let is_hidden = |term: Term| hidden.iter().any(|pair| pair[1] == term) || whole.is_some() && term == before;
    let is_gone = |term: Term| seen.contains(&term) || matches!(arena.head(term), Head::Unknown(_, Origin::Before, _));
    let mentions = |root: Term, enter: &dyn Fn(Term) -> bool| {
        arena
            .subterms(root, |term| arena.has_unknown(term) && enter(term))
            .into_iter()
            .any(|term| enter(term) && is_gone(term))
    };
    let ends_soundly = |command: &Command| {
        let Answer { value, state, stores, .. } = command.answer;
        let mut used = command.guard[1..].iter().copied().chain(value).chain([state, stores]);
        !used.any(|term| mentions(term, &|term| !is_hidden(term)))
    };
    let enters_alike =
        |command| first_action(arena, command).is_some_and(|action| Action { ending: entry.ending, ..action } == entry);
    let (unfinished, ends): (Vec<&Command>, _) =
        commands.iter().partition(|command| first_action(arena, command).is_some_and(|action| action.ending == rest));
    let sound = seen.len() == entries.len() + usize::from(whole.is_some())
        && seen.iter().all(|slot| own.contains(slot))
        && entry.stores == stores_before
        && commands.iter().all(enters_alike)
        && !arena.has_opaque(contexts)
        && !mentions(contexts, &|_| true)
        && matches!(unfinished[..], [step] if step.guard.len() == 1 && step.answer == expected)
        && ends.into_iter().all(ends_soundly);
    Ok(sound.then_some(Frame { child, contexts, whole, locals, accepts_every_end }))
}

/// Is there a command for each way in which an opaque part can end, that asks nothing else?
pub fn accepts_every_end(specialiser: &Specialiser, commands: &[Command]) -> bool {
    let arena = &specialiser.work.arena;
    let is_accepted = |signal| {
        let ends_so =
            |action| Action::of(arena, action).is_some_and(|action| arena.head(action.ending) == Head::Done(signal));
        commands.iter().any(|command| matches!(command.guard[..], [action] if ends_so(action)))
    };
    [None].into_iter().chain(specialiser.signals.iter().copied().map(Some)).all(is_accepted)
}

/// Are these the commands of one side of a fork?
fn is_side(
    specialiser: &mut Specialiser,
    shape: Term,
    contexts: Term,
    [own, other]: [usize; 2],
    commands: &[Command],
) -> Result<bool, Stop> {
    let Some(frame) = as_frame(specialiser, shape, own, commands)? else { return Ok(false) };
    let (state, stores) = specialiser.work.unknowns(Origin::After);
    let arena = &specialiser.work.arena;
    let ends_plainly = |command: &Command| match first_action(arena, command).map(|action| arena.head(action.ending)) {
        Some(Head::Done(signal)) => {
            let value = signal.is_none().then_some(arena.args(shape)[other]);
            command.guard.len() == 1 && command.answer == Answer { value, state, stores, signal }
        }
        _ => true,
    };
    // Commands are distinct, so this count means one for each way in which the side can end.
    Ok(frame.contexts == contexts
        && frame.whole.is_none()
        && frame.locals.is_empty()
        && commands.len() == 2 + specialiser.signals.len()
        && commands.iter().all(ends_plainly))
}
