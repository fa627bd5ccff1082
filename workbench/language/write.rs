//! Writes rules and equations back out, as pieces that text and typesetting share.

use super::Definition;
use super::names::Names;
use super::rule::{Condition, Equation, Expr, Judgement, Meta, Primitive, Rule};
use crate::syntax::grammar::Sort;
use crate::syntax::lexeme;
use crate::syntax::operator::Op;
use crate::syntax::print::{Piece, Printer};
use crate::syntax::term::{Arena, Head, Term, Terms};

/// Writes the parts of one rule or equation. Phrases come out in the lang-spec's notation.
#[derive(Clone, Copy)]
pub struct Writer<'a> {
    pub language: &'a Definition,
    pub metas: &'a [Meta],
}

const ATOM: u16 = 9;

impl Writer<'_> {
    pub fn judgement(&self, judgement: &Judgement) -> Vec<Piece> {
        let (names, result, mut out) = (&self.language.names, &judgement.result, Vec::new());
        if let (Expr::Form(form, given), Some(found), true) =
            (&judgement.subject, &result.value, judgement.is_declared())
        {
            let (mut places, finds) =
                (given.clone(), names.judgement(*form).into_iter().flat_map(|declared| &declared.finds));
            finds.zip(found.parts()).for_each(|(&place, found)| places[place] = found.clone());
            return self.phrase(&Expr::Form(*form, places));
        }
        let contexts = judgement.contexts.iter().filter(|(index, _)| names.contexts[*index].sort != Sort::LABEL);
        let contexts: Vec<Vec<Piece>> =
            contexts.map(|(index, context)| self.component(&names.contexts[*index].name, context)).collect();
        if judgement.only {
            out.extend([Piece::math("only"), Piece::Space]);
        }
        if !contexts.is_empty() {
            out.extend(contexts.join(&comma()[..]).into_iter().chain([Piece::Space]));
        }
        if !out.is_empty() {
            out.extend([Piece::math("⊢"), Piece::Space]);
        }
        self.configuration(&mut out, [&judgement.subject, &judgement.state], &judgement.stores);
        out.push(Piece::Space);
        out.extend(match &judgement.label {
            None => vec![Piece::math(judgement.arrow.sign())],
            Some(Expr::Nil) => labelled(vec![Piece::math("τ")]),
            Some(label) => labelled(self.expr(label)),
        });
        out.push(Piece::Space);
        self.configuration(&mut out, result.value.iter().chain(&result.state), &result.stores);
        if let Some(signal) = result.signal {
            spaced(&mut out, "↑");
            out.push(Piece::Token(names.signals[usize::from(signal)].name.clone()));
            match &result.carried {
                Some(Expr::Tuple(parts)) => self.enclosed(&mut out, "(", parts, ")"),
                Some(carried) => self.enclosed(&mut out, "(", [carried], ")"),
                None => {}
            }
        }
        out
    }

    /// Brackets go round more than one part.
    fn configuration<'e>(
        &self,
        out: &mut Vec<Piece>,
        first: impl IntoIterator<Item = &'e Expr>,
        stores: &[(usize, Expr)],
    ) {
        let named = stores
            .iter()
            .map(|(index, store)| (&self.language.names.stores[*index], store))
            .filter(|(store, _)| store.is_named());
        let parts: Vec<Vec<Piece>> = first
            .into_iter()
            .map(|part| self.expr(part))
            .chain(named.map(|(store, value)| self.component(&store.name, value)))
            .collect();
        out.extend((parts.len() > 1).then(|| Piece::math("⟨")));
        out.extend(parts.join(&comma()[..]));
        out.extend((parts.len() > 1).then(|| Piece::math("⟩")));
    }

    /// A context or a store, after its name if nothing in it says which it is.
    fn component(&self, name: &str, value: &Expr) -> Vec<Piece> {
        let pieces = self.expr(value);
        let says = |piece: &Piece| matches!(piece, Piece::Meta(own) if lexeme::stem(own) == name);
        if pieces.iter().any(says) || matches!(value.base(), Expr::Meta(meta) if self.metas[*meta].sort > Sort::ANY) {
            return pieces;
        }
        [vec![Piece::Meta(name.to_owned()), Piece::Space, Piece::math("="), Piece::Space], pieces].concat()
    }

    pub fn condition(&self, condition: &Condition) -> Vec<Piece> {
        let mut out = Vec::new();
        match condition {
            Condition::Holds(test) => self.write(&mut out, test, 0),
            Condition::Equal(left, right) => self.infix(&mut out, left, "=", right, 4),
            Condition::Among(item, source) => self.infix(&mut out, item, "∈", source, 4),
            Condition::Onward(value, None) => {
                self.write(&mut out, value, 5);
                spaced(&mut out, "∈");
                out.push(Piece::math("ℤ"));
            }
            Condition::Onward(value, Some(low)) => {
                self.infix(&mut out, value, "∈", low, 4);
                spaced(&mut out, "..");
                out.push(Piece::math("∞"));
            }
            Condition::Within(value, low, high) => {
                self.infix(&mut out, value, "∈", low, 4);
                spaced(&mut out, "..");
                self.write(&mut out, high, 5);
            }
        }
        out
    }

    /// All that stands beside a rule's bar: `if .., ..`, `otherwise`, `on signal ..`.
    pub fn side(&self, rule: &Rule) -> Vec<Piece> {
        self.clauses(&rule.conditions, rule.otherwise, rule.exit.as_ref())
    }

    /// An equation, and what stands beside it.
    pub fn equation(&self, equation: &Equation) -> (Vec<Piece>, Vec<Piece>) {
        let mut out = self.expr(&Expr::Call(equation.function, equation.parameters.clone()));
        spaced(&mut out, "=");
        let is_comparison = matches!(equation.value, Expr::Op(op, _) if op.opposite().is_some());
        self.write(&mut out, &equation.value, if is_comparison { ATOM } else { 0 });
        (out, self.clauses(&equation.conditions, equation.otherwise, None))
    }

    fn clauses(&self, conditions: &[Condition], otherwise: bool, exit: Option<&Expr>) -> Vec<Piece> {
        let mut out = Vec::new();
        for (index, condition) in conditions.iter().enumerate() {
            out.extend([Piece::math(if index == 0 { "if" } else { "," }), Piece::Space]);
            out.extend(self.condition(condition));
        }
        for word in [otherwise.then_some("otherwise"), exit.map(|_| "on signal")].into_iter().flatten() {
            out.extend((!out.is_empty()).then_some(Piece::Space));
            out.push(Piece::math(word));
        }
        if let Some(exit) = exit {
            out.push(Piece::Space);
            self.write(&mut out, exit, 0);
        }
        out
    }

    pub fn expr(&self, expr: &Expr) -> Vec<Piece> {
        let mut out = Vec::new();
        self.write(&mut out, expr, 0);
        out
    }

    fn write(&self, out: &mut Vec<Piece>, expr: &Expr, level: u16) {
        let binding = binding(expr);
        if binding < level {
            return self.enclosed(out, "(", [expr], ")");
        }
        match expr {
            Expr::Meta(meta) => out.push(Piece::Meta(self.metas[*meta].name.clone())),
            Expr::Form(..) => out.extend(self.phrase(expr)),
            Expr::Name(name) => out.push(Piece::Name(name.clone())),
            Expr::Numeral(n) | Expr::Int(n) => out.push(Piece::Number(n.to_string())),
            Expr::Bool(truth) => out.push(Piece::math(if *truth { "tt" } else { "ff" })),
            Expr::Text(text) => out.push(Piece::Token(lexeme::quoted(text, '"'))),
            Expr::Nil => self.enclosed(out, "[", [], "]"),
            Expr::Cons(parts) if parts[1] == Expr::Nil => self.enclosed(out, "[", &parts[..1], "]"),
            Expr::Cons(parts) => self.infix(out, &parts[0], "::", &parts[1], binding - 1),
            Expr::Tuple(parts) => self.enclosed(out, "(", parts, ")"),
            Expr::Op(Op::Sub | Op::Monus, parts) if parts[0] == Expr::Int(0.into()) => self.prefix(out, "-", &parts[1]),
            Expr::Op(Op::Not, parts) => self.prefix(out, "¬", &parts[0]),
            Expr::Op(op, parts) => match op.infix() {
                Some((sign, _)) => self.infix(out, &parts[0], sign, &parts[1], binding),
                None => self.call(out, "append", parts),
            },
            Expr::Call(function, parts) => {
                let function = &self.language.names.functions[*function];
                if let Some(form) = function.notation {
                    return out.extend(self.phrase(&Expr::Form(form, parts.clone())));
                }
                if function.bracketed == 0 {
                    return self.call(out, &function.name, parts);
                }
                out.push(Piece::math(&function.name));
                self.enclosed(out, "⟦", &parts[..function.bracketed], "⟧");
                for (index, argument) in parts[function.bracketed..].iter().enumerate() {
                    out.extend((index > 0).then_some(Piece::Space));
                    self.write(out, argument, ATOM);
                }
            }
            Expr::Primitive(primitive, parts) => self.primitive(out, *primitive, parts),
        }
    }

    fn primitive(&self, out: &mut Vec<Piece>, primitive: Primitive, parts: &[Expr]) {
        match primitive {
            Primitive::Read | Primitive::Peek | Primitive::Lookup => {
                self.write(out, &parts[0], ATOM);
                self.enclosed(out, "(", &parts[1..], ")");
            }
            Primitive::Write | Primitive::Bind => {
                self.write(out, &parts[0], ATOM);
                out.push(Piece::math("["));
                self.infix(out, &parts[1], "↦", &parts[2], 0);
                out.push(Piece::math("]"));
            }
            Primitive::Member => self.infix(out, &parts[0], "∈", &parts[1], 4),
            Primitive::Concat => self.infix(out, &parts[0], "++", &parts[1], 5),
            Primitive::Without => self.infix(out, &parts[0], "minus", &parts[1], 5),
            Primitive::Union => self.infix(out, &parts[0], "∪", &parts[1], 5),
            Primitive::Intersection => self.infix(out, &parts[0], "∩", &parts[1], 5),
            Primitive::Subset => self.infix(out, &parts[0], "⊆", &parts[1], 4),
            Primitive::Unlike => self.infix(out, &parts[0], "≠", &parts[1], 4),
            Primitive::ForEach => {
                self.write(out, &parts[0], 0);
                let close = out.pop();
                spaced(out, "|");
                self.infix(out, &parts[1], "∈", &parts[2], 4);
                out.extend(
                    parts[3..].iter().flat_map(|test| [comma().to_vec(), self.expr(test)].concat()).chain(close),
                );
            }
            Primitive::Set => self.enclosed(out, "{", parts, "}"),
            Primitive::EmptyMap => self.enclosed(out, "{", [], "}"),
            Primitive::Initial => out.push(Piece::math("initial")),
            Primitive::Program => out.push(Piece::math("program")),
            Primitive::Defined => self.write(out, &parts[0], ATOM),

            Primitive::Undefined => {
                self.write(out, &parts[0], 5);
                spaced(out, "=");
                out.push(Piece::math("⊥"));
            }
            Primitive::Store(store) => {
                out.push(Piece::Meta(self.language.names.stores[usize::from(store)].name.clone()))
            }
            Primitive::Context(context) => {
                out.push(Piece::Meta(self.language.names.contexts[usize::from(context)].name.clone()))
            }
            Primitive::With => self.write(out, &parts[1], ATOM),
            _ => self.call(out, &format!("{primitive:?}").to_lowercase(), parts),
        }
    }

    /// Hands a phrase to the printer of programs, with holes for all that is not syntax.
    fn phrase(&self, expr: &Expr) -> Vec<Piece> {
        fn build<'e>(names: &Names, arena: &mut Arena, expr: &'e Expr, holes: &mut Vec<&'e Expr>) -> Term {
            let notation = if let Expr::Call(function, _) = expr { names.functions[*function].notation } else { None };
            let head = match (expr, expr.form().or(notation)) {
                (_, Some(form)) => Head::Form(form),
                (Expr::Cons(_), _) => Head::Cons,
                (Expr::Nil, _) => Head::Nil,
                _ => {
                    holes.push(expr);
                    return arena.leaf(Head::Hole(holes.len() as u32 - 1));
                }
            };
            let parts: Terms = expr.parts().iter().map(|part| build(names, arena, part, holes)).collect();
            arena.make(head, &parts)
        }
        let (mut arena, mut holes) = (Arena::default(), Vec::new());
        let term = build(&self.language.names, &mut arena, expr, &mut holes);
        let fill = |term| {
            let Head::Hole(index) = arena.head(term) else { return None };
            let mut out = Vec::new();
            self.write(
                &mut out,
                holes[index as usize],
                if self.language.names.judgement(expr.form()?).is_some() && expr.parts().contains(holes[index as usize])
                {
                    5
                } else {
                    ATOM
                },
            );
            Some(out)
        };
        Printer::new(&self.language.grammar, &arena).standing_in(&fill).pieces(term)
    }

    fn prefix(&self, out: &mut Vec<Piece>, sign: &str, operand: &Expr) {
        out.push(Piece::math(sign));
        self.write(out, operand, ATOM);
    }

    fn infix(&self, out: &mut Vec<Piece>, left: &Expr, sign: &str, right: &Expr, level: u16) {
        self.write(out, left, level + u16::from(level == 4));
        spaced(out, sign);
        self.write(out, right, level + 1);
    }

    fn call(&self, out: &mut Vec<Piece>, name: &str, arguments: &[Expr]) {
        out.push(Piece::math(name));
        self.enclosed(out, "(", arguments, ")");
    }

    fn enclosed<'e>(&self, out: &mut Vec<Piece>, open: &str, items: impl IntoIterator<Item = &'e Expr>, close: &str) {
        out.extend((!open.is_empty()).then(|| Piece::math(open)));
        self.separated(out, items);
        out.extend((!close.is_empty()).then(|| Piece::math(close)));
    }

    fn separated<'e>(&self, out: &mut Vec<Piece>, items: impl IntoIterator<Item = &'e Expr>) {
        for (index, item) in items.into_iter().enumerate() {
            if index > 0 {
                out.extend([Piece::math(","), Piece::Space]);
            }
            self.write(out, item, 0);
        }
    }
}

fn binding(expr: &Expr) -> u16 {
    match expr {
        Expr::Op(Op::Not, _) => 7,
        Expr::Op(op, _) => op.infix().map_or(ATOM, |(_, level)| level),
        Expr::Primitive(Primitive::Member | Primitive::Undefined | Primitive::Subset | Primitive::Unlike, _) => 4,
        Expr::Primitive(Primitive::Concat | Primitive::Without | Primitive::Union | Primitive::Intersection, _) => 5,
        Expr::Cons(parts) if parts[1] != Expr::Nil => 5,
        _ => ATOM,
    }
}

/// A small step's arrow with a label on it.
pub fn labelled(label: Vec<Piece>) -> Vec<Piece> {
    [vec![Piece::math("="), Piece::math("[")], label, vec![Piece::math("]"), Piece::math("⇒")]].concat()
}

fn comma() -> [Piece; 2] {
    [Piece::math(","), Piece::Space]
}

fn spaced(out: &mut Vec<Piece>, sign: &str) {
    out.extend([Piece::Space, Piece::math(sign), Piece::Space]);
}
