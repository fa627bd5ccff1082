//! Links a recipe's modules: reads their rules, applies `replaces`, and checks the whole.

use super::compose::{Module, Recipe};
use super::declare::Declarations;
use super::file::{ConditionEntry, Text, error_at, passage};
use super::plan::{self, Planner, Unplanned};
use super::read_rule::{self, Block, Written};
use super::read_term::Scope;
use super::rule::{Action, ContextCondition, Equation, Meta, Rule, Side};
use super::{Definition, Names, Semantics, coverage, doubts, notation};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::grammar::Form;
use crate::syntax::lexeme::find_word;
use crate::syntax::passage::Passage;

const MAX_RULES: usize = 5000;

/// The entries of every `replaces`, and what they have been found to name.
struct Replacements<'a> {
    /// The index of the replacing module, its entry, and the index of the module that the entry was found in.
    entries: Vec<(usize, &'a Text, Option<usize>)>,
    replaceable: Vec<String>,
}

impl Replacements<'_> {
    /// Does a later module replace what this one calls `name`?
    fn take(&mut self, module: usize, name: String) -> bool {
        let same = |entry: &Text| entry.get_ref().split_whitespace().eq(name.split_whitespace());
        let taker = self.entries.iter_mut().find(|(by, entry, _)| *by > module && same(entry));
        let taken = taker.map(|(.., owner)| *owner = Some(module)).is_some();
        self.replaceable.push(name);
        taken
    }
}

struct Linker<'a> {
    replacements: Replacements<'a>,
    rules: Vec<Rule>,
    equations: Vec<Equation>,
    conditions: Vec<ContextCondition>,
    warnings: Vec<Diagnostic>,
}

impl Definition {
    pub fn link(recipe: Recipe) -> Result<Definition, Diagnostic> {
        let _span = tracing::info_span!("load", language = recipe.name, modules = recipe.modules.len()).entered();
        let modules = recipe.modules.iter().enumerate();
        let entries =
            modules.flat_map(|(index, module)| module.file.replaces.iter().map(move |entry| (index, entry, None)));
        let mut replacements = Replacements { entries: entries.collect(), replaceable: Vec::new() };
        let mut declared =
            Declarations::of(&recipe, |module, form| replacements.take(module, format!("syntax.{form}")))?;
        let warnings = recipe.warnings.clone();
        let mut linker =
            Linker { replacements, rules: Vec::new(), equations: Vec::new(), conditions: Vec::new(), warnings };
        for (index, module) in recipe.modules.iter().enumerate() {
            let required = recipe.closure([module.name()]);
            let is_visible = |form: &Form| !form.internal || required.contains(&&*form.module);
            let visible: Vec<bool> = declared.grammar.forms.iter().map(is_visible).collect();
            let required: Vec<bool> =
                declared.grammar.forms.iter().map(|form| required.contains(&&*form.module)).collect();
            let (grammar, names, letters) = (&declared.grammar, &declared.names, &declared.letters[index]);
            let naturals = recipe.settings.naturals;
            let scope = Scope { grammar, names, letters, visible: &visible, required: &required, naturals };
            linker.module(index, module, scope)?;
            linker.warnings.extend(doubts::of_module(module, scope));
        }
        linker.refuse_idle_replacements(&recipe)?;
        let name = |module: usize| recipe.modules[module].name().to_owned();
        let replacements =
            linker.replacements.entries.iter().filter_map(|&(by, _, owner)| Some((name(by), name(owner?)))).collect();
        let Linker { mut rules, equations, conditions, warnings, .. } = linker;
        plan::settle(&mut rules, declared.names.signals.len());
        order_equations(&recipe, &equations, &mut declared.names);
        let grammar = notation::grammar(&recipe, &declared)?;
        coverage::mark_rival_readings(&grammar, &mut rules);
        let candidates = Semantics::BOTH.map(|semantics| coverage::candidates(&grammar, &rules, semantics));
        let ruled_only = coverage::ruled_only(&grammar, &rules, &equations);
        let inexpressible = Semantics::BOTH
            .map(|semantics| coverage::inexpressible(&declared, &rules, &candidates, &ruled_only, semantics));
        tracing::debug!(forms = grammar.forms.len(), rules = rules.len(), "linked");
        let Declarations { grammar: rule_grammar, names, .. } = declared;
        Ok(Definition {
            recipe,
            rule_grammar,
            grammar,
            names,
            rules,
            equations,
            conditions,
            warnings,
            replacements,
            candidates,
            inexpressible,
            ruled_only,
        })
    }
}

impl Linker<'_> {
    fn module(&mut self, index: usize, module: &Module, scope: Scope) -> Result<(), Diagnostic> {
        let rules = &module.file.rules;
        if let Some(text) = &rules.equations {
            self.equations(index, module, scope, &passage(&module.source, text))?;
        }
        for (semantics, text) in Semantics::BOTH.into_iter().zip([&rules.ns, &rules.sos]) {
            let Some(text) = text.as_ref().map(|text| passage(&module.source, text)) else { continue };
            for block in read_rule::blocks(scope, &text)? {
                if !self.replacements.take(index, format!("{}.{}", semantics.key(), block.name)) {
                    self.rule(module, scope, semantics, &text, &block)?;
                }
            }
        }
        module.file.condition.iter().try_for_each(|entry| self.condition(module, scope, entry))
    }

    fn rule(
        &mut self,
        module: &Module,
        scope: Scope,
        semantics: Semantics,
        text: &Passage,
        block: &Block,
    ) -> Result<(), Diagnostic> {
        let (name, at_name) = (&block.name, |message: String| text.error(block.start, message));
        if let Some(other) = self.rules.iter().find(|other| other.semantics == semantics && other.name == *name) {
            let error = at_name(format!("module `{}` already has an {semantics} rule called `{name}`", other.module));
            let help = format!("to take its place, add `replaces = [\"{}\"]`", other.full_name());
            return Err(if other.module == module.name() { error } else { error.help(help) });
        }
        if self.rules.len() >= MAX_RULES {
            return Err(at_name(format!("a language is limited to {MAX_RULES} rules")));
        }
        let written = read_rule::rule(scope, text, block)?;
        if written.conclusion.arrow != semantics.arrow() {
            let arrow = if semantics == Semantics::Ns { "->" } else { "=>" };
            return Err(at_name(format!("`{name}` is an {semantics} rule, so its conclusion needs `{arrow}`")));
        }
        if written.conclusion.only {
            return Err(at_name("`only` belongs to a premise, not to a conclusion".into()));
        }
        let planned = Planner::new(scope.names, &written.metas).rule(&written);
        let (plan, threaded) =
            planned.map_err(|why| unplanned(why, scope.names, &written.metas, text, block.body.start))?;
        self.warnings.extend(doubts::of_rule(&written, text, block));
        let Written { mut metas, premises, conclusion, clauses, .. } = written;
        metas.extend(threaded);
        self.rules.push(Rule {
            name: name.clone(),
            module: module.name().to_owned(),
            semantics,
            metas,
            premises,
            conditions: clauses.conditions,
            conclusion,
            exit: clauses.exit,
            otherwise: clauses.otherwise,
            has_rival_reading: false,
            machine_plan: plan.clone(),
            plan,
        });
        Ok(())
    }

    fn equations(&mut self, index: usize, module: &Module, scope: Scope, text: &Passage) -> Result<(), Diagnostic> {
        for written in read_rule::equations(scope, text)? {
            let at_start = |message: String| text.error(written.start, message);
            if let Some(name) = &written.name {
                if self.replacements.take(index, format!("equations.{name}")) {
                    continue;
                }
                if let Some(other) = self.equations.iter().find(|other| other.name == written.name) {
                    let error = at_start(format!("module `{}` already has an equation called `{name}`", other.module));
                    return Err(error.help(format!("to take its place, add `replaces = [\"equations.{name}\"]`")));
                }
            }
            let mut planner = Planner::new(scope.names, &written.metas);
            let planned = (|| {
                written.parameters.iter().try_for_each(|parameter| planner.binds(parameter))?;
                let actions = planner.actions(&written.clauses.conditions, &[], None)?;
                planner.uses(&written.value).map(|()| actions)
            })();
            let actions = planned.map_err(|why| unplanned(why, scope.names, &written.metas, text, written.start))?;
            let chooses = |action: &Action| matches!(action, Action::Side(_, Side::Range { .. } | Side::Each { .. }));
            if actions.iter().any(chooses) || written.clauses.exit.is_some() {
                return Err(at_start("an equation gives one value: choices and signals belong in rules".into()));
            }
            if scope.names.functions[written.function].native.is_some() {
                return Err(at_start("a native function has no equations".into()));
            }
            self.equations.push(Equation {
                name: written.name,
                module: module.name().to_owned(),
                function: written.function,
                metas: written.metas,
                parameters: written.parameters,
                conditions: written.clauses.conditions,
                value: written.value,
                otherwise: written.clauses.otherwise,
                actions,
            });
        }
        Ok(())
    }

    fn condition(&mut self, module: &Module, scope: Scope, entry: &ConditionEntry) -> Result<(), Diagnostic> {
        let ((on, _), mut metas) = read_rule::pattern(scope, &passage(&module.source, &entry.on))?;
        let text = passage(&module.source, &entry.broken_if);
        let conditions = read_rule::conditions(scope, &text, &mut metas)?;
        let mut planner = Planner::new(scope.names, &metas);
        let planned = planner.binds(&on).and_then(|()| planner.actions(&conditions, &[], None));
        let actions = planned.map_err(|why| unplanned(why, scope.names, &metas, &text, 0))?;
        self.conditions.push(ContextCondition { metas, on, actions, message: entry.message.clone() });
        Ok(())
    }

    fn refuse_idle_replacements(&self, recipe: &Recipe) -> Result<(), Diagnostic> {
        let Some(&(index, entry, _)) = self.replacements.entries.iter().find(|(.., owner)| owner.is_none()) else {
            return Ok(());
        };
        let (module, name) = (&recipe.modules[index], entry.get_ref());
        if let Some(&(rival, ..)) = self
            .replacements
            .entries
            .iter()
            .find(|(by, other, owner)| owner.is_some() && *by != index && *other == entry)
        {
            let message = format!(
                "`{}` and `{}` cannot go together: each replaces `{name}`",
                recipe.modules[rival].name(),
                module.name()
            );
            return Err(error_at(&module.source, entry, message));
        }
        let error = error_at(&module.source, entry, format!("no earlier module has `{name}` to replace"));
        let error = error.suggest(name, self.replacements.replaceable.iter().map(String::as_str));
        Err(error
            .help("write `ns.RULE`, `sos.RULE`, `equations.NAME` or `syntax.FORM`, and name its module in `requires`"))
    }
}

fn unplanned(why: Unplanned, names: &Names, metas: &[Meta], text: &Passage, from: usize) -> Diagnostic {
    match why {
        Unplanned::Unbound(meta) => {
            let name = &metas[meta].name;
            let error = text.error(find_word(&text.text, from, name), format!("nothing gives `{name}` a value"));
            error.help("a metavariable is bound left of the conclusion's arrow, by a premise's result, or by a condition such as `n = ..`")
        }
        Unplanned::Choice(function) => {
            let name = &names.functions[function].name;
            text.error(
                find_word(&text.text, from, name),
                format!("`{name}` is a choice, so it can only stand in `if n in {name}(..)`"),
            )
        }
    }
}

/// A later module's equations come first, so that it can treat a special case; `otherwise` comes last.
fn order_equations(recipe: &Recipe, equations: &[Equation], names: &mut Names) {
    let mut order: Vec<usize> = (0..equations.len()).collect();
    order.sort_by_cached_key(|&index| {
        let equation = &equations[index];
        (equation.otherwise, recipe.modules.iter().rev().position(|module| module.name() == equation.module))
    });
    order.into_iter().for_each(|index| names.functions[equations[index].function].equations.push(index));
}
