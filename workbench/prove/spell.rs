//! Writes facts and values as phrases of the language. What each form means is read off its equations.

use crate::limits::{Stop, deeper};
use crate::logic::Polynomial;
use crate::syntax::grammar::{FormId, Sort};
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::print::Piece;
use crate::syntax::term::{Head, Kind, Map, Origin, Term};
use crate::system::symbolic::Symbolic;
use crate::system::terms::variables;

pub struct Speller(Vec<Operator>);

/// A form of expressions or tests, applied to unknowns.
pub struct Operator {
    pub form: FormId,
    /// What stands in each hole.
    pub operands: Vec<Term>,
    pub value: Term,
    pub defined: Term,
}

pub fn operators(symbolic: &mut Symbolic) -> Result<Vec<Operator>, Stop> {
    let (grammar, mut found) = (&symbolic.terms().language.grammar, Vec::new());
    'forms: for id in grammar.all_forms() {
        let (form, mut parts, mut operands) = (grammar.form(id), Vec::new(), Vec::new());
        if form.internal || ![Sort::AEXP, Sort::BEXP].contains(&form.sort) {
            continue;
        }
        for (letter, sort) in &form.holes {
            let arena = &mut symbolic.work().arena;
            let part = if *sort == Sort::BEXP { arena.opaque(letter) } else { arena.name(letter) };
            let thread = symbolic.outermost(part);
            let operand = match *sort {
                Sort::VAR => symbolic.seen(&thread, part)?,
                Sort::AEXP | Sort::BEXP => symbolic.meaning(&thread, *sort, part)?.map(|(value, _)| value),
                _ => None,
            };
            let Some(operand) = operand else { continue 'forms };
            parts.push(part);
            operands.push(operand);
        }
        let phrase = symbolic.work().arena.make(Head::Form(id), &parts);
        let thread = symbolic.outermost(phrase);
        let meaning = symbolic
            .meaning(&thread, form.sort, phrase)
            .or_else(|stop| if stop.is_exhaustion() { Err(stop) } else { Ok(None) })?;
        found.extend(meaning.map(|(value, defined)| Operator { form: id, operands, value, defined }));
    }
    Ok(found)
}

impl Speller {
    /// With `asserting` it may use the signs that only assertions have.
    pub fn new(symbolic: &mut Symbolic, asserting: bool) -> Result<Speller, Stop> {
        let (mut all, language) = (operators(symbolic)?, symbolic.terms().language);
        all.retain(|operator| {
            !operator.operands.contains(&operator.value) && (asserting || !language.is_for_assertions(operator.form))
        });
        // `-x` comes before `0 - x`, and the core's forms before a module's.
        all.sort_by_key(|operator| (language.grammar.form(operator.form).module != "core", operator.operands.len()));
        Ok(Speller(all))
    }

    /// A phrase with this value wherever it has one, given the `known` facts. Its variables must be global.
    pub fn phrase(&self, symbolic: &mut Symbolic, term: Term, known: &[Term]) -> Result<Option<Term>, Stop> {
        let term = readable(symbolic, term)?;
        self.spell(symbolic, term, known)
    }

    /// The phrase that says all of these.
    pub fn all(&self, symbolic: &mut Symbolic, phrases: &[Term]) -> Result<Option<Term>, Stop> {
        let both = self.0.iter().find(|operator| {
            symbolic.arena().head(operator.value) == Head::Op(Op::And)
                && symbolic.arena().args(operator.value) == operator.operands
        });
        let join = |left, right| Some(symbolic.work().arena.make(Head::Form(both?.form), &[left, right]));
        match phrases {
            [first, rest @ ..] => Ok(rest.iter().copied().try_fold(*first, join)),
            [] => {
                let always = symbolic.truth(true);
                self.spell(symbolic, always, &[])
            }
        }
    }

    pub fn text(&self, symbolic: &mut Symbolic, term: Term) -> Result<Option<String>, Stop> {
        Ok(self.phrase(symbolic, term, &[])?.map(|phrase| symbolic.terms().printer().text(phrase)))
    }

    fn spell(&self, symbolic: &mut Symbolic, mut term: Term, known: &[Term]) -> Result<Option<Term>, Stop> {
        let (head, parts, language) =
            (symbolic.arena().head(term), symbolic.arena().parts(term), symbolic.terms().language);
        match (head, symbolic.arena().number(term).cloned()) {
            (_, Some(n)) => {
                return Ok(
                    (language.grammar.negative_numerals || !n.is_negative()).then(|| symbolic.work().arena.numeral(n))
                );
            }
            (Head::Op(Op::Integer), _) if symbolic.arena().as_read(parts[0]).is_some() => {
                return self.spell(symbolic, parts[0], known);
            }
            (Head::Op(Op::Get(_)), _) => {
                let arena = symbolic.arena();
                let is_global = arena.head(parts[0]) == Head::Unknown(Kind::State, Origin::Before, 0)
                    && arena.head(parts[1]) == Head::Location(0);
                return Ok(is_global.then(|| arena.args(parts[1])[0]));
            }
            (Head::Op(Op::Sub), _) if language.naturals() => {
                let enough = symbolic.op(Op::Ge, parts[0], parts[1])?;
                if symbolic.implies(known, enough)? {
                    term = symbolic.work().arena.make(Head::Op(Op::Monus), &parts);
                }
            }
            _ => {}
        }
        'operators: for operator in &self.0 {
            let (mut bound, mut parts) = (Map::default(), Vec::new());
            if !is_match(symbolic, operator, (operator.value, term), &mut bound)
                || bound.len() < operator.operands.len()
            {
                continue;
            }
            for operand in &operator.operands {
                let Some(part) = deeper(|| self.spell(symbolic, bound[operand], known))? else { continue 'operators };
                parts.push(part);
            }
            return Ok(Some(symbolic.work().arena.make(Head::Form(operator.form), &parts)));
        }
        Ok(None)
    }
}

fn is_match(
    symbolic: &Symbolic,
    operator: &Operator,
    (pattern, term): (Term, Term),
    bound: &mut Map<Term, Term>,
) -> bool {
    let arena = symbolic.arena();
    if operator.operands.contains(&pattern) {
        let fits = arena.kind(pattern) == arena.kind(term)
            && (arena.kind(term) != Some(Kind::Value) || arena.as_read(term).is_some());
        return fits && *bound.entry(pattern).or_insert(term) == term;
    }
    let mut pairs = arena.args(pattern).iter().copied().zip(arena.args(term).iter().copied());
    arena.head(pattern) == arena.head(term)
        && arena.args(pattern).len() == arena.args(term).len()
        && pairs.all(|pair| is_match(symbolic, operator, pair, bound))
}

/// The same test as people write it: `x ≥ 0`, not `x > -1`, and `x + y = n`, not `x = n - y`.
pub fn readable(symbolic: &mut Symbolic, test: Term) -> Result<Term, Stop> {
    let (head, mut parts) = (symbolic.arena().head(test), symbolic.arena().parts(test));
    if head == Head::Op(Op::Not)
        && let Head::Op(op @ (Op::And | Op::Or)) = symbolic.arena().head(parts[0])
    {
        let denied: Vec<Term> = symbolic.arena().parts(parts[0]).into_iter().map(|part| symbolic.not(part)).collect();
        let pushed = symbolic.work().arena.make(Head::Op(if op == Op::And { Op::Or } else { Op::And }), &denied);
        return deeper(|| readable(symbolic, pushed));
    }
    if let Head::Op(Op::And | Op::Or | Op::Not) = head {
        for part in &mut parts {
            *part = deeper(|| readable(symbolic, *part))?;
        }
        return Ok(symbolic.work().arena.make(head, &parts));
    }
    let (Head::Op(mut op), Some(mut excess)) = (head, symbolic.difference(test)?) else { return Ok(test) };
    let (constant, minus) = (excess.constant_part(), Int::from(-1));
    if (op == Op::Le || op == Op::Gt) && constant > Int::ZERO {
        (op, excess) = (if op == Op::Le { Op::Lt } else { Op::Ge }, excess.shifted(-1));
    }
    let constant = Polynomial::constant(excess.constant_part());
    let mut sides = [excess.clone().plus(&minus, &constant), excess.scaled(&minus).plus(&Int::ONE, &constant)]
        .map(|side| side.map(|n| n.clone().max(Int::ZERO)));
    let is_turned = sides[0].0.is_empty()
        || !sides[1].0.is_empty() && sides[1].0.len() < sides[0].0.len() && matches!(op, Op::Eq | Op::Ne);
    // A constant is added to the side that makes it positive, unless it has a side to itself.
    let side = if sides[0].0.is_empty() {
        0
    } else {
        usize::from(sides[1].0.is_empty() || constant.constant_part().is_negative())
    };
    sides[side] = sides[side].clone().plus(&Int::from([1, -1][side]), &constant);
    let [left, right] = sides.map(|side| side.term(symbolic.work()));
    let turned = [(Op::Le, Op::Ge), (Op::Lt, Op::Gt), (Op::Ge, Op::Le), (Op::Gt, Op::Lt)]
        .into_iter()
        .find(|pair| pair.0 == op)
        .map_or(op, |pair| pair.1);
    let (op, parts) = if is_turned { (turned, [right, left]) } else { (op, [left, right]) };
    Ok(symbolic.work().arena.make(Head::Op(op), &parts))
}

/// A fact or a value in the signs of mathematics.
pub fn told(symbolic: &mut Symbolic, term: Term) -> Result<String, Stop> {
    let term = readable(symbolic, term)?;
    let arena = symbolic.arena();
    let name = |part| match arena.head(part) {
        Head::Unknown(_, Origin::Fresh, index) => Some(vec![Piece::Meta(format!("k{}", index % (1 << 20) + 1))]),
        Head::Op(Op::Get(_)) if matches!(arena.head(arena.args(part)[0]), Head::Unknown(_, Origin::Slot, _)) => {
            Some(symbolic.terms().printer().pieces(arena.args(part)[1]))
        }
        _ => None,
    };
    Ok(symbolic.terms().printer().standing_in(&name).clipped(term, 400))
}

/// Of some facts, those that a test of the language can say and that always has a value where they all hold.
pub fn plain(symbolic: &mut Symbolic, facts: &[Term]) -> Result<Vec<Term>, Stop> {
    let mut kept = Vec::new();
    for &fact in facts {
        let arena = symbolic.arena();
        let is_arithmetic = |part: Term| match arena.head(part) {
            Head::Op(Op::Div | Op::Rem) => !arena.has_unknown(arena.args(part)[1]),
            Head::Op(Op::Integer) => arena.as_read(arena.args(part)[0]).is_some(),
            Head::Op(op) if op.opposite().is_some() => symbolic.terms().is(arena.args(part)[0], Kind::Int),
            Head::Op(op) => matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Not | Op::And | Op::Or | Op::Get(_)),
            head => !matches!(head, Head::Unknown(..)),
        };
        let mut is_plain = arena.subterms(fact, |part| arena.as_read(part).is_none()).into_iter().all(is_arithmetic);
        for variable in variables(symbolic.arena(), fact) {
            let is_integer = is_integer(symbolic, variable)?;
            is_plain = is_plain && symbolic.implies(facts, is_integer)?;
        }
        kept.extend(is_plain.then_some(fact));
    }
    Ok(kept)
}

/// That a variable is set, and to an integer.
pub fn is_integer(symbolic: &mut Symbolic, variable: Term) -> Result<Term, Stop> {
    let tests = [symbolic.work().is_set(variable), symbolic.work().apply(Op::Is(Kind::Int), &[variable])?];
    Ok(symbolic.all(&tests))
}
