//! What both exporters need to know of a language, whatever they write it in.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::Unexportable;
use crate::language::rule::{Action, Equation, Expr, Premise, Primitive, Rule};
use crate::language::write::Writer;
use crate::language::{Definition, FREE_VARIABLES, Semantics};
use crate::syntax::grammar::{FormId, Sort};
use crate::syntax::print::plain;
use crate::syntax::term::Head;

/// The functions that the rules need, in groups that call one another, each after those that it calls.
/// `FV` is refused unless the target `has_free_variables`.
pub fn functions(language: &Definition, has_free_variables: bool) -> Result<Vec<Vec<usize>>, Unexportable> {
    let all = &language.names.functions;
    if let Some(native) = all.iter().find(|function| function.native.is_some()) {
        return Err(Unexportable::Native { function: native.name.clone(), module: native.module.clone() });
    }
    let mut waiting: Vec<usize> = (0..all.len()).filter(|&function| all[function].bracketed > 0).collect();
    for rule in &language.rules {
        waiting.extend(calls(rule.exprs(), has_free_variables, || format!("the rule `{}`", rule.full_name()))?);
    }
    let mut callees = vec![None; all.len()];
    while let Some(function) = waiting.pop() {
        if callees[function].is_none() {
            let equations = all[function].equations.iter().map(|&equation| &language.equations[equation]);
            let called = calls(equations.flat_map(Equation::exprs), has_free_variables, || {
                format!("the function `{}`", all[function].name)
            })?;
            waiting.extend(&called);
            callees[function] = Some(called);
        }
    }
    let mut groups = groups(all.len(), |function| callees[function].clone().unwrap_or_default());
    groups.retain(|group| callees[group[0]].is_some());
    Ok(groups)
}

fn calls<'a>(
    exprs: impl Iterator<Item = &'a Expr>,
    has_free_variables: bool,
    user: impl Fn() -> String,
) -> Result<Vec<usize>, Unexportable> {
    let call = |expr: &Expr| match expr {
        Expr::Call(FREE_VARIABLES, _) if !has_free_variables => {
            Some(Err(Unexportable::BuiltIn { user: user(), built_in: "FV" }))
        }
        Expr::Primitive(Primitive::Program, _) => {
            Some(Err(Unexportable::BuiltIn { user: user(), built_in: "program" }))
        }
        Expr::Call(function, _) => Some(Ok(*function)),
        _ => None,
    };
    exprs.flat_map(Expr::walk).filter_map(call).collect()
}

/// The numbers below `count` in groups that need one another, each after those that it needs and otherwise in order.
pub fn groups(count: usize, needs: impl Fn(usize) -> Vec<usize>) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<NodeIndex> = (0..count).map(|_| graph.add_node(())).collect();
    let needs: Vec<Vec<usize>> = (0..count).map(needs).collect();
    for (from, needed) in needs.iter().enumerate() {
        graph.extend_with_edges(needed.iter().map(|&to| (nodes[from], nodes[to])));
    }
    let indices = |group: Vec<NodeIndex>| group.into_iter().map(NodeIndex::index).collect();
    let mut waiting: Vec<Vec<usize>> = kosaraju_scc(&graph).into_iter().map(indices).collect();
    waiting.iter_mut().for_each(|group| group.sort_unstable());
    waiting.sort_unstable();
    let (mut ordered, mut placed) = (Vec::new(), vec![false; count]);
    while let Some(ready) = waiting.iter().position(|group| {
        group.iter().flat_map(|&member| &needs[member]).all(|needed| placed[*needed] || group.contains(needed))
    }) {
        waiting[ready].iter().for_each(|&member| placed[member] = true);
        ordered.push(waiting.remove(ready));
    }
    ordered
}

/// One way for a rule to end: as it is written, or at a premise whose signal it passes on.
#[derive(Clone, Copy)]
pub struct Case<'a> {
    pub rule: &'a Rule,
    /// What is done first.
    pub actions: &'a [Action],
    /// The premise that then ends with a signal.
    pub cut: Option<&'a Premise>,
}

impl<'a> Case<'a> {
    pub fn all(rule: &'a Rule) -> impl Iterator<Item = Case<'a>> {
        let actions = &rule.plan.actions[..];
        let cut_short = actions.iter().enumerate().filter_map(move |(at, action)| match action {
            Action::Premise(premise) if !premise.passes.is_empty() => {
                Some(Case { rule, actions: &actions[..at], cut: Some(premise) })
            }
            _ => None,
        });
        [Case { rule, actions, cut: None }].into_iter().chain(cut_short)
    }

    /// The state with which the rule ends, if that is not simply the signal's.
    pub fn exit(&self) -> Option<&'a Expr> {
        self.rule.plan.exit.as_ref().filter(|_| self.cut.is_some_and(|premise| premise.exits))
    }

    /// The rule as the book has it, in lines for a comment.
    pub fn caption(&self, language: &Definition) -> Vec<String> {
        let (rule, writer) = (self.rule, Writer { language, metas: &self.rule.metas });
        if let Some(premise) = self.cut {
            return vec![format!("[{}], cut short by a signal from premise {}", rule.name, premise.index + 1)];
        }
        let (name, conclusion) = (format!("[{}]", rule.name), plain(&writer.judgement(&rule.conclusion)));
        let side = plain(&writer.side(rule));
        if rule.premises.is_empty() {
            return vec![format!("{name}  {conclusion}  {side}").trim_end().to_owned()];
        }
        let premises: Vec<String> = rule.premises.iter().map(|premise| plain(&writer.judgement(premise))).collect();
        let (premises, indent) = (premises.join(",  "), " ".repeat(name.chars().count()));
        let bar = "─".repeat(premises.chars().count().max(conclusion.chars().count()));
        let bar = format!("{indent}  {bar}  {side}").trim_end().to_owned();
        vec![format!("{name}  {premises}"), bar, format!("{indent}  {conclusion}")]
    }
}

pub fn equation_caption(language: &Definition, equation: &Equation) -> String {
    let (text, side) = Writer { language, metas: &equation.metas }.equation(equation);
    format!("{}  {}", plain(&text), plain(&side)).trim_end().to_owned()
}

pub fn is_computed(expr: &Expr) -> bool {
    matches!(expr, Expr::Op(..) | Expr::Call(..) | Expr::Primitive(..))
}

/// The pattern and the value of a match. In `B[b]s = tt` either could be the pattern, and `tt` reads better.
pub fn oriented<'e>(pattern: &'e Expr, value: &'e Expr) -> (&'e Expr, &'e Expr) {
    if is_computed(pattern) && !is_computed(value) { (value, pattern) } else { (pattern, value) }
}

/// For an `otherwise` rule, the forms that are left to it.
pub fn left_to(language: &Definition, rule: &Rule) -> Option<Vec<FormId>> {
    let is_left = |&form: &FormId| {
        let candidates = language.candidates(rule.semantics, Head::Form(form)).unwrap_or_default();
        candidates.iter().any(|&index| std::ptr::eq(&language.rules[index], rule))
    };
    // Nor is a rule about a value of any sort tried on forms.
    let is_unsorted = matches!(rule.conclusion.subject, Expr::Meta(meta) if rule.metas[meta].sort == Sort::ANY);
    (rule.otherwise || is_unsorted).then(|| language.grammar.all_forms().filter(is_left).collect())
}

/// What a file says of itself: the language, and what of it is not there.
pub fn preface(language: &Definition, exported: &[Vec<usize>]) -> Vec<String> {
    let modules: Vec<&str> = language.recipe.modules.iter().map(|module| module.name()).collect();
    let mut lines = vec![format!("The language {}, as exported by whilst.", language.recipe.name)];
    lines.push(format!("Modules: {}.", modules.join(", ")));
    let functions = language.names.functions.iter().enumerate();
    let unused: Vec<&str> = functions
        .filter(|(index, _)| *index != FREE_VARIABLES && !exported.iter().any(|group| group.contains(index)))
        .map(|(_, function)| &*function.name)
        .collect();
    if !unused.is_empty() {
        lines.push(format!("Left out, because no rule uses them: {}.", unused.join(", ")));
    }
    if language.recipe.settings.omits_texts {
        lines.push("The forms that hold a text are left out.".to_owned());
    }
    if !language.conditions.is_empty() {
        lines.push("The context conditions are not here: whilst checks them when it reads a program.".to_owned());
    }
    lines
}

/// The forms that a semantics has no rules for, though the other has, each with the reason.
pub fn inexpressible(language: &Definition, semantics: Semantics) -> impl Iterator<Item = (FormId, &str)> {
    language.grammar.all_forms().filter_map(move |form| Some((form, language.inexpressible(semantics, form)?)))
}
