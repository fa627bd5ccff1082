//! Runs register code. Small integers stay in their words; the rest goes through the heap.

use super::code::{Code, Commit, Instruction, Rare};
use super::heap::{UNSET, Word, Words, index, small};
use super::machine::{Machine, ShapeId};
use super::registers::Register;
use crate::limits::{MAX_RECURSION, Stop};
use crate::syntax::int::Int;
use crate::syntax::operator::Op;

/// What is done when code reaches a transition.
pub trait Driver {
    fn commit(&mut self, _commit: &Commit, _registers: &[Word]) -> Result<(), Stop> {
        Ok(())
    }

    /// Where to go on in chained code, if at all.
    fn goto(&mut self, _shape: ShapeId, _registers: &[Word]) -> Option<usize> {
        None
    }

    /// Told of work that costs as much as this many plain steps.
    fn spend(&mut self, effort: u64);
}

impl Machine<'_> {
    #[inline(always)]
    pub fn execute(&self, code: &Code, mut at: usize, r: &mut [Word], driver: &mut impl Driver) -> Result<(), Stop> {
        let (instructions, mut draws) = (&code.instructions[..], 0);
        // Both words are small just when neither has its low bit set; shifted integers add and compare as they are.
        macro_rules! arithmetic {
            ($op:expr, $to:ident, $a:ident, $b:ident, $fast:expr) => {{
                let ($a, $b) = (r[$a as usize], r[$b as usize]);
                r[$to as usize] = match if ($a | $b) & 1 == 0 { $fast } else { None } {
                    Some(word) => word,
                    None => {
                        let (word, effort) = self.arithmetic($op, $a, $b)?;
                        driver.spend(effort);
                        word
                    }
                }
            }};
        }
        macro_rules! order {
            ($compare:tt, $a:ident, $b:ident, $to:ident) => {{
                let (a, b) = (r[$a as usize], r[$b as usize]);
                if if (a | b) & 1 == 0 { a $compare b } else { self.compare(a, b) $compare std::cmp::Ordering::Equal } {
                    at = $to as usize;
                }
            }};
        }
        loop {
            let instruction = &instructions[at];
            at += 1;
            match *instruction {
                Instruction::Add(to, a, b) => arithmetic!(Op::Add, to, a, b, a.checked_add(b)),
                Instruction::Sub(to, a, b) => arithmetic!(Op::Sub, to, a, b, a.checked_sub(b)),
                Instruction::Monus(to, a, b) => {
                    arithmetic!(Op::Monus, to, a, b, a.checked_sub(b).map(|word| word.max(0)))
                }
                Instruction::Mul(to, a, b) => arithmetic!(Op::Mul, to, a, b, (a >> 1).checked_mul(b)),
                Instruction::Div(to, a, b) => {
                    arithmetic!(Op::Div, to, a, b, a.checked_div_euclid(b).and_then(|n| n.checked_mul(2)))
                }
                Instruction::Rem(to, a, b) => arithmetic!(Op::Rem, to, a, b, a.checked_rem_euclid(b)),
                Instruction::Move(to, from) => r[to as usize] = r[from as usize],
                Instruction::Load(to, word) => r[to as usize] = word,
                Instruction::Rare(to, rare) => {
                    let rare = &code.rare[rare as usize];
                    driver.spend(match rare {
                        Rare::Native(_, arguments)
                            if arguments.iter().any(|&argument| r[argument as usize] & 1 == 1) =>
                        {
                            1 << 16
                        }
                        Rare::Native(..) => NATIVE_EFFORT,
                        _ => RARE_EFFORT,
                    });
                    r[to as usize] = self.rare(rare, r)?;
                }
                Instruction::IfEq(a, b, to) if r[a as usize] == r[b as usize] => at = to as usize,
                Instruction::IfNe(a, b, to) if r[a as usize] != r[b as usize] => at = to as usize,
                Instruction::IfEq(..) | Instruction::IfNe(..) => {}
                Instruction::IfLt(a, b, to) => order!(<, a, b, to),
                Instruction::IfLe(a, b, to) => order!(<=, a, b, to),
                Instruction::Jump(to) => at = to as usize,
                Instruction::Draw if draws >= self.max_choices => return Err(Stop::Choices),
                Instruction::Draw => {
                    draws += 1;
                    driver.spend(1);
                }
                Instruction::Commit(commit) => driver.commit(&code.commits[commit as usize], r)?,
                Instruction::Goto(shape) => match driver.goto(shape, r) {
                    Some(entry) => at = entry,
                    None => return Ok(()),
                },
                Instruction::End => return Ok(()),
            }
        }
    }

    #[cold]
    fn arithmetic(&self, op: Op, a: Word, b: Word) -> Result<(Word, u64), Stop> {
        let (a, b) = (self.heap.int(a), self.heap.int(b));
        let (long, short) = (a.bits().max(b.bits()) / 64, a.bits().min(b.bits()) / 64);
        let effort =
            RARE_EFFORT + if matches!(op, Op::Mul | Op::Div | Op::Rem) { long * (1 + short / 4) } else { long };
        Ok((
            self.heap.of_int(op.arithmetic(&a, &b, self.specialiser.work.budget.max_bits).unwrap_or(Ok(Int::ZERO))?),
            effort,
        ))
    }

    #[cold]
    fn compare(&self, a: Word, b: Word) -> std::cmp::Ordering {
        self.heap.int(a).cmp(&self.heap.int(b))
    }

    #[inline(never)]
    fn rare(&self, operation: &Rare, r: &[Word]) -> Result<Word, Stop> {
        let (heap, registers, read) = (&self.heap, &self.registers, |register: &Register| r[*register as usize]);
        Ok(match operation {
            Rare::Append(before, last) => heap.of_words(Words::from_slice(&[read(before), read(last)])),
            Rare::Cell(record) => match self.cell(&record.iter().map(read).collect::<Words>()) {
                (_, depth) if depth > MAX_RECURSION => return Err(self.stack_overflow(read(&record[0]))),
                (cell, _) => cell,
            },
            Rare::Snapshot => registers.snapshot(heap, r),
            Rare::Lookup(state, variable) => registers.lookup(heap, read(state), *variable),
            Rare::Update(state, writes) => {
                registers.update(heap, read(state), writes.iter().map(|(variable, from)| (*variable, read(from))))
            }
            Rare::Item(results, place) => {
                heap.read(read(results), |words| words.get(index(read(place))).copied().unwrap_or(UNSET))
            }
            Rare::Native(op, arguments) => {
                let (Op::Native(function) | Op::NativeDefined(function) | Op::Among(function)) = *op else {
                    return Ok(0);
                };
                let arguments: Vec<Int> = arguments.iter().map(|argument| heap.int(read(argument))).collect();
                let work = &self.specialiser.work;
                let mut results = work.language.call_native(function.into(), &arguments, work.budget.max_bits)?;
                match op {
                    Op::Native(_) => heap.of_int(results.pop().unwrap_or(Int::ZERO)),
                    Op::NativeDefined(_) => small(results.len()),
                    _ => heap.of_words(results.into_iter().map(|n| heap.of_int(n)).collect()),
                }
            }
        })
    }
}

const RARE_EFFORT: u64 = 16;
/// A plugin may take any time, so the clock is read every few hundred calls, and after each on a big number.
const NATIVE_EFFORT: u64 = 256;
