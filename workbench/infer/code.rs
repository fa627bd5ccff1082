//! Terms compiled for running many times on machine integers. A truth value is 0 or 1.

use crate::limits::Stop;
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Arena, Head, Kind, Map, Term};
use crate::system::symbolic::Symbolic;

/// A value that is too large, or is no integer.
pub const UNKNOWN: i64 = i64::MIN;
const UNSET: i64 = i64::MIN + 1;
/// A recursive function is called only on arguments up to this size.
const MAX_ARGUMENT: i64 = 20;

pub struct Code {
    registers: Vec<i64>,
    /// The term that each computes, the register for it, and those of its operands.
    instructions: Vec<(Op, Term, usize, Vec<usize>)>,
    outputs: Vec<usize>,
}

impl Code {
    pub fn new(arena: &Arena, inputs: &[Term], outputs: &[Term]) -> Code {
        let mut places: Map<Term, usize> = inputs.iter().copied().zip(0..).collect();
        let is_computed = |term| matches!(arena.head(term), Head::Op(_)) && !inputs.contains(&term);
        let mut terms: Vec<Term> = outputs.iter().flat_map(|&output| arena.subterms(output, is_computed)).collect();
        // A term is made after its parts, so this order computes them first.
        terms.sort_unstable();
        terms.dedup();
        let (mut registers, mut instructions) = (vec![UNKNOWN; inputs.len()], Vec::new());
        for term in terms.into_iter().filter(|term| !inputs.contains(term)) {
            if let Head::Op(op) = arena.head(term) {
                instructions.push((
                    op,
                    term,
                    registers.len(),
                    arena.args(term).iter().map(|part| places[part]).collect(),
                ));
            }
            places.insert(term, registers.len());
            registers.push(word(arena, term));
        }
        Code { registers, instructions, outputs: outputs.iter().map(|output| places[output]).collect() }
    }

    pub fn run(&mut self, symbolic: &mut Symbolic, inputs: &[i64]) -> Result<Vec<i64>, Stop> {
        self.registers[..inputs.len()].copy_from_slice(inputs);
        for (op, term, target, operands) in &self.instructions {
            let operand = |index: usize| operands.get(index).map_or(0, |&register| self.registers[register]);
            self.registers[*target] = match op {
                Op::Function(_) | Op::Defined(_) => {
                    call(symbolic, *term, &(1..operands.len()).map(operand).collect::<Vec<_>>())?
                }
                _ => compute(*op, operand(0), operand(1), operand(2)).unwrap_or(UNKNOWN),
            };
        }
        Ok(self.outputs.iter().map(|&output| self.registers[output]).collect())
    }
}

/// A known value as code holds it.
pub fn word(arena: &Arena, term: Term) -> i64 {
    match arena.head(term) {
        Head::Bool(truth) => truth.into(),
        Head::Unset => UNSET,
        _ => arena.number(term).and_then(Int::to_i64).filter(|&n| n > UNSET).unwrap_or(UNKNOWN),
    }
}

fn compute(op: Op, a: i64, b: i64, c: i64) -> Option<i64> {
    Some(match op {
        Op::And if a == 0 || b == 0 => 0,
        Op::Or if a == 1 || b == 1 => 1,
        Op::Ite if a != UNKNOWN => [c, b][usize::from(a == 1)],
        _ if a == UNKNOWN || b == UNKNOWN => return None,
        Op::And | Op::Or => a,
        Op::Not => 1 - a,
        Op::Add => a.checked_add(b)?,
        Op::Sub => a.checked_sub(b)?,
        Op::Mul => a.checked_mul(b)?,
        Op::Div | Op::Rem if b == 0 => 0,
        Op::Div => a.checked_div_euclid(b)?,
        Op::Rem => a.checked_rem_euclid(b)?,
        Op::Integer => [a, 0][usize::from(a == UNSET)],
        Op::IsSet => (a != UNSET).into(),
        Op::Is(kind) => (kind == Kind::Int).into(),
        _ => op.compare(&a, &b)?.into(),
    })
}

fn call(symbolic: &mut Symbolic, term: Term, args: &[i64]) -> Result<i64, Stop> {
    let (Head::Op(op @ (Op::Function(function) | Op::Defined(function))), true) =
        (symbolic.arena().head(term), args.iter().all(|arg| (-MAX_ARGUMENT..=MAX_ARGUMENT).contains(arg)))
    else {
        return Ok(UNKNOWN);
    };
    let mut parts = vec![symbolic.arena().args(term)[0]];
    parts.extend(args.iter().map(|&arg| symbolic.int(arg)));
    let mut compute = |op| {
        let call = symbolic.work().arena.make(Head::Op(op), &parts);
        symbolic.normal(call).map(|value| word(symbolic.arena(), value))
    };
    Ok(if op == Op::Defined(function) || compute(Op::Defined(function))? == 1 { compute(op)? } else { UNKNOWN })
}
