//! Runs register code. Small integers stay in their words; the rest goes through the heap.

use smallvec::SmallVec;

use super::code::{Code, Commit, Instruction, Rare};
use super::open::Open;
use crate::derive::Work;
use crate::limits::{MAX_RECURSION, Stop};
use crate::machine::shape::table::{ShapeId, Shapes};
use crate::machine::value::convert::Values;
use crate::machine::value::registers::Register;
use crate::machine::value::word::{UNSET, Word, Words, index, truth};
use crate::syntax::int::Int;
use crate::syntax::operator::{Op, Operation};
use crate::syntax::value::Value;

/// All that running code needs, besides a register file.
#[derive(Clone, Copy)]
pub struct Vm<'m> {
    work: &'m Work<'m>,
    values: &'m Values,
    shapes: &'m Shapes,
    /// How many values one run of code may draw.
    max_choices: u64,
}

/// What is done when code reaches a transition.
pub trait Driver {
    fn commit(&mut self, _commit: &Commit, _registers: &[Word]) -> Result<(), Stop> {
        Ok(())
    }

    /// Is chained code to go on, now that it has come to this shape?
    fn goes_on(&mut self, _shape: ShapeId, _steps: u8, _registers: &[Word]) -> bool {
        false
    }

    /// What chained code holds open.
    fn open(&mut self) -> Option<&mut Open> {
        None
    }

    /// Is an unbounded choice to have one more value, after this many? If not, some successors are missing.
    fn reaches(&mut self, _tried: u64) -> bool {
        false
    }

    /// Told of work that costs as much as this many plain steps.
    fn spend(&mut self, effort: u64);
}

impl<'m> Vm<'m> {
    pub fn new(work: &'m Work, values: &'m Values, shapes: &'m Shapes, max_choices: u64) -> Vm<'m> {
        Vm { work, values, shapes, max_choices }
    }

    #[inline(always)]
    pub fn values(&self) -> &'m Values {
        self.values
    }

    #[inline(always)]
    pub fn shapes(&self) -> &'m Shapes {
        self.shapes
    }

    pub fn has_handshakes(&self) -> bool {
        self.work.language.handshakes.form.is_some()
    }

    /// Runs code from the instruction `at`, on the register file `r`.
    #[inline(always)]
    pub fn execute(&self, code: &Code, mut at: usize, r: &mut [Word], driver: &mut impl Driver) -> Result<(), Stop> {
        let (instructions, mut draws) = (&code.instructions[..], 0);
        // Both words are small just when neither has its low bit set; shifted integers add and compare as they are.
        macro_rules! arithmetic {
            ($op:expr, $to:ident, $a:ident, $b:ident, $fast:expr) => {{
                let ($a, $b) = (r[$a], r[$b]);
                r[$to] = match if ($a | $b) & 1 == 0 { $fast } else { None } {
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
                let (a, b) = (r[$a], r[$b]);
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
                Instruction::Move(to, from) => r[to] = r[from],
                Instruction::Load(to, word) => r[to] = word,
                Instruction::Rare(to, rare) => {
                    let rare = &code.rare[rare as usize];
                    if let Some(open) = driver.open()
                        && let Some(word) = open.answer(rare, r).or_else(|| self.on_open(rare, open, r))
                    {
                        r[to] = word;
                        continue;
                    }
                    if let Rare::Reaches(tried) = *rare {
                        r[to] = truth(driver.reaches(index(r[tried]) as u64));
                        continue;
                    }
                    driver.spend(match rare {
                        Rare::Native(_, arguments) if arguments.iter().any(|&argument| r[argument] & 1 == 1) => 1 << 16,
                        Rare::Native(..) | Rare::Data(..) => NATIVE_EFFORT,
                        _ => RARE_EFFORT,
                    });
                    r[to] = self.rare(rare, r)?;
                }
                Instruction::IfEq(a, b, to) if r[a] == r[b] => at = to as usize,
                Instruction::IfNe(a, b, to) if r[a] != r[b] => at = to as usize,
                Instruction::IfEq(..) | Instruction::IfNe(..) => {}
                Instruction::IfLt(a, b, to) => order!(<, a, b, to),
                Instruction::IfLe(a, b, to) => order!(<=, a, b, to),
                Instruction::IfSmall(a, to) => {
                    if r[a] & 1 == 0 {
                        at = to as usize
                    }
                }
                Instruction::Jump(to) => at = to as usize,
                Instruction::Draw if draws >= self.max_choices => return Err(Stop::Choices),
                Instruction::Draw => {
                    draws += 1;
                    driver.spend(1);
                }
                Instruction::Commit(commit) => driver.commit(&code.commits[commit as usize], r)?,
                Instruction::Goto { shape, entry, steps } => match (driver.goes_on(shape, steps, r), entry) {
                    (true, Some(entry)) => at = entry as usize,
                    _ => return Ok(()),
                },
                Instruction::End => return Ok(()),
            }
        }
    }

    #[cold]
    fn arithmetic(&self, op: Op, a: Word, b: Word) -> Result<(Word, u64), Stop> {
        let (a, b) = (self.values.heap().int(a), self.values.heap().int(b));
        let (long, short) = (a.bits().max(b.bits()) / 64, a.bits().min(b.bits()) / 64);
        let effort =
            RARE_EFFORT + if matches!(op, Op::Mul | Op::Div | Op::Rem) { long * (1 + short / 4) } else { long };
        Ok((
            self.values.heap().of_int(op.arithmetic(&a, &b, self.work.budget.max_bits).unwrap_or(Ok(Int::ZERO))?),
            effort,
        ))
    }

    #[cold]
    fn compare(&self, a: Word, b: Word) -> std::cmp::Ordering {
        self.values.heap().int(a).cmp(&self.values.heap().int(b))
    }

    /// The result, if this is an operation on what is held open.
    #[inline(never)]
    fn on_open(&self, operation: &Rare, open: &mut Open, r: &mut [Word]) -> Option<Word> {
        let heap = self.values.heap();
        Some(match *operation {
            Rare::Query(Op::Is(kind), own, _) => {
                truth(open.behind(r[own]).map_or_else(|| heap.value(r[own]).kind(), Value::kind) == kind)
            }
            Rare::Query(Op::Data(operation), own, argument) => {
                // Only a list or a map is opened, so any other word can be used as it is.
                let argument = heap.value(r[argument]);
                let is_open =
                    open.behind(r[own]).is_some() || matches!(heap.value(r[own]), Value::List(_) | Value::Map(_));
                heap.of_value(if is_open {
                    open.read(heap, own, r).query(operation, &argument)
                } else {
                    heap.value(r[own]).query(operation, &argument)
                })
            }
            // The compiler makes far quicker code where it knows that no argument is shared.
            Rare::Change(operation, [own, first, second]) if (r[first] | r[second]) & 1 == 0 => {
                let (first, second) = (Value::from(r[first] >> 1), Value::from(r[second] >> 1));
                match operation {
                    Operation::Put => open.put(heap, own, r, [first, second]),
                    _ => open.write(heap, own, r).change(operation, first, second),
                }
                0
            }
            Rare::Change(operation, [own, first, second]) => {
                let (first, second) = (heap.value(r[first]), heap.value(r[second]));
                open.write(heap, own, r).change(operation, first, second);
                0
            }
            // A value that has outgrown its limit is met again when it is next changed.
            Rare::Close => open.close(heap, r).map_or(0, |()| 0),
            _ => return None,
        })
    }

    #[inline(never)]
    fn rare(&self, operation: &Rare, r: &[Word]) -> Result<Word, Stop> {
        let (heap, read) = (self.values.heap(), |register: &Register| r[*register]);
        Ok(match operation {
            Rare::Data(op, arguments) => {
                let values: SmallVec<[Value; 3]> =
                    arguments.iter().map(|argument| heap.value(read(argument))).collect();
                match *op {
                    Op::Data(operation) => heap.of_value(values[0].apply(operation, &values[1..])?),
                    _ => truth(*op == Op::Is(values[0].kind())),
                }
            }
            Rare::Query(..) | Rare::Change(..) | Rare::Close | Rare::Reaches(_) => {
                unreachable!("its driver deals with it")
            }
            Rare::Push { record, stacked } => match heap.push(&record.iter().map(read).collect::<Words>(), *stacked) {
                (_, depth) if depth > MAX_RECURSION => {
                    return Err(self.shapes.stack_overflow(self.work, ShapeId::of(read(&record[0]))));
                }
                (stack, _) => stack,
            },
            Rare::Snapshot => self.values.snapshot(r),
            Rare::Lookup(state, variable) => self.values.lookup(read(state), *variable),
            Rare::Update(state, writes) => {
                self.values.update(read(state), writes.iter().map(|(variable, from)| (*variable, read(from))))
            }
            Rare::Item(results, place) => {
                heap.read(read(results), |words| words.get(index(read(place))).copied().unwrap_or(UNSET))
            }
            Rare::Native(op, arguments) => {
                let (Op::Native(function) | Op::NativeDefined(function) | Op::Among(function)) = *op else {
                    return Ok(0);
                };
                let arguments: Vec<Int> = arguments.iter().map(|argument| heap.int(read(argument))).collect();
                let work = self.work;
                let mut results = work.language.call_native(function.into(), &arguments, work.budget.max_bits)?;
                match op {
                    Op::Native(_) => heap.of_int(results.pop().unwrap_or(Int::ZERO)),
                    Op::NativeDefined(_) => truth(!results.is_empty()),
                    _ => heap.of_words(results.into_iter().map(|n| heap.of_int(n)).collect()),
                }
            }
        })
    }
}

const RARE_EFFORT: u64 = 16;
/// A plugin may take any time, so the clock is read every few hundred calls, and after each on a big number.
const NATIVE_EFFORT: u64 = 256;
