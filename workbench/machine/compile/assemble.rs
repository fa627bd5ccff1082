//! Compiles transitions to register code. Guards that agree or contradict share their tests.

use super::in_place;
use super::transition::Transition;
use crate::derive::Work;
use crate::limits::deeper;
use crate::machine::value::convert::Values;
use crate::machine::value::registers::Register;
use crate::machine::value::word::{self, FALSE, UNSET, Word, small};
use crate::machine::vm::code::{Code, Commit, Instruction, Next, Rare};
use crate::specialise::command::is_draw;
use crate::syntax::operator::{Op, Operation};
use crate::syntax::term::{Head, Kind, Map, Origin, Set, Term, Terms};

/// What the code is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Reporting every step of a shape.
    Shape,
    /// The same for one configuration only, so its constants are not worth a register each.
    Ground,
    /// Making a shape's one step in place, and jumping to the next shape.
    Chain,
}

struct Assembler<'m, 'a> {
    work: &'m mut Work<'a>,
    values: &'m mut Values,
    code: &'m mut Code,
    purpose: Purpose,
    /// Lists and maps are held open, and changed where they are.
    in_place: bool,
    deterministic: bool,
    temporaries: usize,
    /// The terms that have been computed on every way to here, and the order in which they were.
    computed: Map<Term, Register>,
    trail: Vec<Term>,
}

/// The jumps that wait for an address.
type Jumps = Vec<usize>;

/// Appends to `code`. Gives whether at most one of the transitions can be enabled.
pub fn assemble(
    work: &mut Work,
    values: &mut Values,
    code: &mut Code,
    transitions: &[Transition],
    purpose: Purpose,
) -> bool {
    let (computed, trail) = (Map::default(), Vec::new());
    let may_be_open = purpose == Purpose::Chain && work.language.has_data;
    let in_place = may_be_open && in_place::is_possible(&work.arena, values.registers(), transitions);
    let mut assembler =
        Assembler { work, values, code, purpose, in_place, deterministic: true, temporaries: 0, computed, trail };
    if may_be_open && !in_place {
        assembler.rare(Rare::Close);
    }
    assembler.alternatives(transitions.iter().map(Some).collect(), 0);
    assembler.emit(Instruction::End);
    assembler.deterministic
}

impl Assembler<'_, '_> {
    fn emit(&mut self, instruction: Instruction) -> usize {
        self.code.instructions.push(instruction);
        self.code.instructions.len() - 1
    }

    fn land(&mut self, jumps: Jumps) {
        let here = self.code.instructions.len() as u32;
        for jump in jumps {
            use Instruction::{IfEq, IfLe, IfLt, IfNe, IfSmall, Jump};
            if let IfSmall(_, to) | IfEq(.., to) | IfNe(.., to) | IfLt(.., to) | IfLe(.., to) | Jump(to) =
                &mut self.code.instructions[jump]
            {
                *to = here;
            }
        }
    }

    /// Assembles code that may be jumped over.
    fn optional<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let length = self.trail.len();
        let result = deeper(|| inner(self));
        for term in self.trail.drain(length..) {
            self.computed.remove(&term);
        }
        result
    }

    /// Tries each of these transitions, whose guards hold up to `depth`.
    fn alternatives(&mut self, mut waiting: Vec<Option<&Transition>>, depth: usize) {
        for first in 0..waiting.len() {
            let Some(transition) = waiting[first] else { continue };
            self.deterministic &= first == 0;
            let Some(&test) = transition.guard.get(depth) else {
                self.commit(transition);
                continue;
            };
            let mut take = |test: Term| -> Vec<Option<&Transition>> {
                waiting[first..]
                    .iter_mut()
                    .filter_map(|other| other.take_if(|other| other.guard.get(depth) == Some(&test)))
                    .map(Some)
                    .collect()
            };
            let agreeing = take(test);
            if is_draw(&self.work.arena, test) {
                self.draw(test, agreeing, depth + 1);
                continue;
            }
            let (contrary, otherwise) = (take(self.work.not(test)), self.jump_if(test, false));
            self.optional(|assembler| assembler.alternatives(agreeing, depth + 1));
            let past = if contrary.is_empty() { Jumps::new() } else { vec![self.emit(Instruction::Jump(0))] };
            self.land(otherwise);
            self.optional(|assembler| assembler.alternatives(contrary, depth + 1));
            self.land(past);
        }
    }

    fn draw(&mut self, draw: Term, transitions: Vec<Option<&Transition>>, depth: usize) {
        self.deterministic = false;
        let (head, parts) = (self.work.arena.head(draw), self.work.arena.parts(draw));
        let arguments: Vec<Register> = parts[1..].iter().map(|&part| self.value(part)).collect();
        let (counter, one) = (self.temporary(), self.constant(small(1)));
        let (start, drawn, exit);
        if head == Head::Op(Op::Onward) {
            start = self.emit(Instruction::Load(counter, 0)) + 1;
            let (reaches, no) = (self.rare(Rare::Reaches(counter)), self.constant(FALSE));
            exit = self.emit(Instruction::IfEq(reaches, no, 0));
            drawn = self.onward(counter, arguments.first().copied());
        } else if let Head::Op(op @ Op::Among(_)) = head {
            let results = self.rare(Rare::Native(op, arguments));
            start = self.emit(Instruction::Load(counter, 0)) + 1;
            drawn = self.rare(Rare::Item(results, counter));
            let unset = self.constant(UNSET);
            exit = self.emit(Instruction::IfEq(drawn, unset, 0));
        } else {
            start = self.emit(Instruction::Move(counter, arguments[0])) + 1;
            (drawn, exit) = (counter, self.emit(Instruction::IfLt(arguments[1], counter, 0)));
        }
        self.emit(Instruction::Draw);
        self.optional(|assembler| {
            assembler.remember(parts[0], drawn);
            assembler.alternatives(transitions, depth);
        });
        self.emit(Instruction::Add(counter, counter, one));
        self.emit(Instruction::Jump(start as u32));
        self.land(vec![exit]);
    }

    /// The value with this number: counted up from `low`, or else 0, 1, -1, 2 and so on.
    fn onward(&mut self, counter: Register, low: Option<Register>) -> Register {
        let (drawn, odd, two) = (self.temporary(), self.temporary(), self.constant(small(2)));
        if let Some(low) = low {
            self.emit(Instruction::Add(drawn, low, counter));
            return drawn;
        }
        // An odd count gives half of it, rounded up, and an even one minus half of it.
        self.code.instructions.extend([
            Instruction::Rem(odd, counter, two),
            Instruction::Div(drawn, counter, two),
            Instruction::Add(drawn, drawn, odd),
        ]);
        let skip = self.emit(Instruction::IfNe(odd, Register::ZERO, 0));
        self.emit(Instruction::Sub(drawn, Register::ZERO, drawn));
        self.land(vec![skip]);
        drawn
    }

    /// Computes the new values of a transition. What is changed in place comes last, once nothing else can read it or fail.
    fn new_values(&mut self, transition: &Transition) -> Vec<Register> {
        let (mut registers, mut later) = (Vec::new(), Vec::new());
        for (value, is_own) in in_place::values(&self.work.arena, self.values.registers(), transition) {
            let (base, changes) = in_place::changes(&self.work.arena, value);
            let changes: Vec<(Operation, Terms)> =
                changes.into_iter().map(|(operation, arguments)| (operation, arguments.into())).collect();
            if !(is_own && self.in_place) {
                registers.push(self.value(value));
                continue;
            }
            let own = self.value(base);
            for (operation, arguments) in changes {
                let [first, second] =
                    [0, 1].map(|at| arguments.get(at).map_or(Register::ZERO, |&argument| self.value(argument)));
                later.push(Rare::Change(operation, [own, first, second]));
            }
            registers.push(own);
        }
        later.into_iter().for_each(|change| _ = self.rare(change));
        registers
    }

    /// An operation on a list, a map or a text, or the test of a kind.
    fn data(&mut self, op: Op, parts: &[Term]) -> Register {
        let operands: Vec<Register> = parts.iter().map(|&part| self.value(part)).collect();
        if self.in_place && in_place::is_held(&self.work.arena, parts[0]) {
            return self.rare(Rare::Query(op, operands[0], operands.get(1).copied().unwrap_or(Register::ZERO)));
        }
        self.rare(Rare::Data(op, operands))
    }

    fn commit(&mut self, transition: &Transition) {
        let next = match transition.next {
            Next::Go(next) if self.purpose == Purpose::Chain && transition.restore.is_none() => Some(next),
            _ if self.purpose == Purpose::Chain => {
                self.emit(Instruction::End);
                return;
            }
            _ => None,
        };
        let start = self.code.instructions.len();
        let (restore, mut values) = (transition.restore.map(|state| self.value(state)), self.new_values(transition));
        let slots = values.split_off(transition.writes.len());
        let writes = transition.writes.iter().map(|&(variable, _)| variable).zip(values).collect();
        let commit = Commit { restore, writes, next: transition.next.clone(), slots, offer: transition.offer };
        if let Some(next) = next {
            self.move_in_place(&commit, start);
            self.emit(Instruction::Goto { shape: next, entry: None, steps: 1 });
        } else {
            self.emit(Instruction::Commit(self.code.commits.len() as u32));
            self.code.commits.push(commit);
        }
    }

    /// Makes all the writes at once. The code that computes their values began at `start`.
    fn move_in_place(&mut self, commit: &Commit, start: usize) {
        let registers = self.values.registers_mut();
        let mut moves: Vec<[Register; 2]> =
            commit.writes.iter().map(|&(variable, from)| [registers.of(variable), from]).collect();
        moves.extend(commit.slots.iter().enumerate().map(|(slot, &from)| [registers.slot(slot), from]));
        moves.retain(|[to, from]| to != from);
        use Instruction::{Add, Div, Mul, Rem, Sub};
        if let (
            [[to, from]],
            Some(Add(result, ..) | Sub(result, ..) | Mul(result, ..) | Div(result, ..) | Rem(result, ..)),
        ) = (&moves[..], self.code.instructions[start..].last_mut())
            && result == from
        {
            *result = *to;
            return;
        }
        let overwritten: Set<Register> = moves.iter().map(|[to, _]| *to).collect();
        for [_, from] in moves.iter_mut().filter(|[_, from]| overwritten.contains(from)) {
            let copy = self.temporary();
            self.emit(Instruction::Move(copy, std::mem::replace(from, copy)));
        }
        self.code.instructions.extend(moves.into_iter().map(|[to, from]| Instruction::Move(to, from)));
    }

    /// Jumps if a test has the given truth value, and falls through if not.
    fn jump_if(&mut self, test: Term, truth: bool) -> Jumps {
        let (head, parts) = (self.work.arena.head(test), self.work.arena.parts(test));
        let jump = match head {
            Head::Op(Op::Not) => return deeper(|| self.jump_if(parts[0], !truth)),
            Head::Op(op @ (Op::And | Op::Or)) if !self.computed.contains_key(&test) => {
                let settles = op == Op::Or;
                let early = deeper(|| self.jump_if(parts[0], settles));
                let late = self.optional(|assembler| assembler.jump_if(parts[1], truth));
                if settles == truth {
                    let mut all = early;
                    all.extend(late);
                    return all;
                }
                self.land(early);
                return late;
            }
            Head::Op(op @ Op::Is(kind)) => {
                let own = self.value(parts[0]);
                let small = (kind == Kind::Int).then(|| self.emit(Instruction::IfSmall(own, 0)));
                let (found, wanted) =
                    self.optional(|assembler| (assembler.data(op, &parts), assembler.constant(word::truth(truth))));
                let jump = self.emit(Instruction::IfEq(found, wanted, 0));
                if truth {
                    return small.into_iter().chain([jump]).collect();
                }
                self.land(small.into_iter().collect());
                return vec![jump];
            }
            Head::Op(Op::IsSet) => {
                let compare = if truth { Instruction::IfNe } else { Instruction::IfEq };
                compare(self.value(parts[0]), self.constant(UNSET), 0)
            }
            Head::Op(op) if op.opposite().is_some() => {
                let (a, b) = (self.value(parts[0]), self.value(parts[1]));
                match op.opposite().filter(|_| !truth).unwrap_or(op) {
                    Op::Eq => Instruction::IfEq(a, b, 0),
                    Op::Ne => Instruction::IfNe(a, b, 0),
                    Op::Lt => Instruction::IfLt(a, b, 0),
                    Op::Le => Instruction::IfLe(a, b, 0),
                    Op::Gt => Instruction::IfLt(b, a, 0),
                    _ => Instruction::IfLe(b, a, 0),
                }
            }
            _ => Instruction::IfEq(self.value(test), self.constant(word::truth(truth)), 0),
        };
        vec![self.emit(jump)]
    }

    fn temporary(&mut self) -> Register {
        self.temporaries += 1;
        self.values.registers_mut().temporary(self.temporaries - 1)
    }

    fn constant(&mut self, word: Word) -> Register {
        if self.purpose != Purpose::Ground {
            return self.values.registers_mut().constant(word);
        }
        let register = self.temporary();
        self.emit(Instruction::Load(register, word));
        register
    }

    fn rare(&mut self, operation: Rare) -> Register {
        let result = self.temporary();
        self.emit(Instruction::Rare(result, self.code.rare.len() as u32));
        self.code.rare.push(operation);
        result
    }

    fn remember(&mut self, term: Term, register: Register) {
        self.computed.insert(term, register);
        self.trail.push(term);
    }

    fn value(&mut self, term: Term) -> Register {
        if let Some(&register) = self.computed.get(&term) {
            return register;
        }
        let register = deeper(|| self.compute(term));
        self.remember(term, register);
        register
    }

    fn compute(&mut self, term: Term) -> Register {
        let arena = &self.work.arena;
        let (head, parts) = (arena.head(term), arena.parts(term));
        let is_current = |state: &Term| arena.head(*state) == Head::Unknown(Kind::State, Origin::Before, 0);
        match head {
            _ if !arena.has_unknown(term) => {
                let word = self.values.word(arena, term);
                self.constant(word)
            }
            Head::Unknown(_, Origin::Slot, slot) => self.values.registers_mut().slot(slot as usize),
            Head::Unknown(Kind::State, ..) => self.rare(Rare::Snapshot),
            Head::Unknown(..) => self.variable(term),
            Head::Op(Op::Get(_)) if is_current(&parts[0]) => self.variable(parts[1]),
            Head::Op(Op::As(_)) => self.value(parts[0]),
            Head::Op(op @ Op::Data(_)) => self.data(op, &parts),
            Head::Op(Op::Integer) if !self.work.language.unset_is_stuck() => self.value(parts[0]),
            Head::Op(Op::Integer) => {
                let set = self.work.is_set(parts[0]);
                self.choose(set, |assembler, set| if set { assembler.value(parts[0]) } else { assembler.constant(0) })
            }
            Head::Op(Op::Get(_)) => {
                let lookup = Rare::Lookup(self.value(parts[0]), self.values.registers_mut().variable(parts[1]));
                self.rare(lookup)
            }
            Head::Op(Op::Ite) => {
                self.choose(parts[0], |assembler, truth| assembler.value(parts[if truth { 1 } else { 2 }]))
            }
            Head::Op(op @ (Op::Native(_) | Op::NativeDefined(_))) => {
                let arguments = parts[1..].iter().map(|&part| self.value(part)).collect();
                self.rare(Rare::Native(op, arguments))
            }
            Head::Op(_) if arena.kind(term) == Some(Kind::Bool) => {
                self.choose(term, |assembler, truth| assembler.constant(word::truth(truth)))
            }
            Head::Op(op) => {
                let operands: Vec<Register> = parts.iter().map(|&part| self.value(part)).collect();
                let instruction = match op {
                    Op::Push { stacked } => return self.rare(Rare::Push { record: operands, stacked }),

                    Op::Add => Instruction::Add,
                    Op::Sub => Instruction::Sub,
                    Op::Mul => Instruction::Mul,
                    Op::Div => Instruction::Div,
                    Op::Rem => Instruction::Rem,
                    _ => Instruction::Monus,
                };
                let result = self.temporary();
                self.emit(instruction(result, operands[0], operands[1]));
                result
            }
            _ => {
                let base = self.value(parts[0]);
                let writes = parts[1..]
                    .chunks(2)
                    .map(|entry| (self.values.registers_mut().variable(entry[0]), self.value(entry[1])))
                    .collect();
                self.rare(Rare::Update(base, writes))
            }
        }
    }

    fn variable(&mut self, place: Term) -> Register {
        let variable = self.values.registers_mut().variable(place);
        self.values.registers_mut().of(variable)
    }

    fn choose(&mut self, test: Term, mut arm: impl FnMut(&mut Self, bool) -> Register) -> Register {
        let (result, otherwise) = (self.temporary(), self.jump_if(test, false));
        let then = self.optional(|assembler| arm(assembler, true));
        self.emit(Instruction::Move(result, then));
        let past = self.emit(Instruction::Jump(0));
        self.land(otherwise);
        let other = self.optional(|assembler| arm(assembler, false));
        self.emit(Instruction::Move(result, other));
        self.land(vec![past]);
        result
    }
}
