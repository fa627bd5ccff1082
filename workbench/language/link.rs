//! Links a recipe's modules: reads their rules, applies `replaces`, and checks the whole.

use super::compose::{Module, Recipe};
use super::declare::Declarations;
use super::file::{ConditionEntry, Text, error_at, passage};
use super::names::{Function, SignalName};
use super::plan::{self, Planner, Unplanned};
use super::read_rule::{self, Block, Written};
use super::reader::Scope;
use super::rule::{Action, ContextCondition, Equation, Expr, Meta, Primitive, Property, Rule};
use super::{Definition, Names, Semantics, coverage, doubts, notation, undefined};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::grammar::Form;
use crate::syntax::grammar::{Sort, SortKind};
use crate::syntax::lexeme::{continues_word, find_word};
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
    properties: Vec<Property>,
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
        let mut linker = Linker {
            replacements,
            rules: Vec::new(),
            equations: Vec::new(),
            conditions: Vec::new(),
            properties: Vec::new(),
            warnings,
        };
        for (index, module) in recipe.modules.iter().enumerate() {
            let required = recipe.closure([module.name()]);
            let is_visible = |form: &Form| !form.internal || required.contains(&&*form.module);
            let visible: Vec<bool> = declared.grammar.forms.iter().map(is_visible).collect();
            let modules = module.bundled.then(|| required.clone());
            let required: Vec<bool> =
                declared.grammar.forms.iter().map(|form| required.contains(&&*form.module)).collect();
            let (grammar, names, letters) = (&declared.grammar, &declared.names, &declared.letters[index]);
            let naturals = recipe.settings.naturals;
            let scope = Scope {
                grammar,
                names,
                letters,
                visible: &visible,
                required: &required,
                naturals,
                modules: modules.as_deref(),
            };
            linker.module(index, module, scope, recipe.settings.omits_texts && module.bundled)?;
            linker.warnings.extend(doubts::of_module(module, scope));
        }
        linker.refuse_idle_replacements(&recipe)?;
        let name = |module: usize| recipe.modules[module].name().to_owned();
        let replacements =
            linker.replacements.entries.iter().filter_map(|&(by, _, owner)| Some((name(by), name(owner?)))).collect();
        let Linker { mut rules, equations, conditions, properties, warnings, .. } = linker;
        recipe.modules.iter().try_for_each(|module| raise_where_undefined(module, &declared.names, &mut rules))?;
        let reads_stores = equations
            .iter()
            .flat_map(Equation::exprs)
            .any(|expr| expr.uses(|primitive| matches!(primitive, Primitive::Store(_))));
        plan::settle(&mut rules, declared.names.signals.len(), reads_stores);
        order_equations(&recipe, &equations, &mut declared.names);
        let grammar = notation::grammar(&recipe, &declared)?;
        coverage::mark_rival_readings(&grammar, &mut rules);
        let candidates = Semantics::BOTH.map(|semantics| coverage::candidates(&grammar, &rules, semantics));
        let ruled_only = coverage::ruled_only(&grammar, &rules, &equations);
        let inexpressible = Semantics::BOTH
            .map(|semantics| coverage::inexpressible(&declared, &rules, &candidates, &ruled_only, semantics));
        tracing::debug!(forms = grammar.forms.len(), rules = rules.len(), "linked");
        let Declarations { grammar: rule_grammar, names, .. } = declared;
        let mut held = names
            .stores
            .iter()
            .map(|store| store.sort)
            .chain(grammar.forms.iter().flat_map(|form| &form.holes).map(|hole| hole.1));
        let has_data = !names.variables.is_empty() || held.any(|sort| sort != Sort::INT && sort.kind().is_some());
        Ok(Definition {
            handshakes: super::handshake::Handshakes::of(&rules),
            has_data,
            recipe,
            rule_grammar,
            grammar,
            names,
            rules,
            equations,
            conditions,
            properties,
            warnings,
            reads_stores,
            replacements,
            candidates,
            inexpressible,
            ruled_only,
        })
    }
}

impl Linker<'_> {
    /// With `omits_texts`, rules that hold a text are left out.
    fn module(&mut self, index: usize, module: &Module, scope: Scope, omits_texts: bool) -> Result<(), Diagnostic> {
        let rules = &module.file.rules;
        if let Some(text) = &rules.equations {
            self.equations(index, module, scope, &passage(&module.source, text))?;
        }
        let texts = [
            ("judgements", Semantics::Ns, &rules.judgements),
            ("ns", Semantics::Ns, &rules.ns),
            ("sos", Semantics::Sos, &rules.sos),
        ];
        for (key, semantics, text) in texts {
            let Some(text) = text.as_ref().map(|text| passage(&module.source, text)) else { continue };
            for block in read_rule::blocks(scope, &text)? {
                let has_text = || {
                    text.text[block.body.clone()]
                        .split(|c| !continues_word(c))
                        .any(|word| scope.letters.sort(word) == Some(Sort::TEXT))
                };
                if !(self.replacements.take(index, format!("{key}.{}", block.name)) || omits_texts && has_text()) {
                    self.rule(module, scope, (key, semantics), &text, &block)?;
                }
            }
        }
        if let Some(text) = rules.properties.as_ref().map(|text| passage(&module.source, text)) {
            for block in read_rule::blocks(scope, &text)? {
                if !self.replacements.take(index, format!("properties.{}", block.name)) {
                    self.property(module, scope, &text, &block)?;
                }
            }
        }
        for entry in &module.file.condition {
            if !entry.name.as_ref().is_some_and(|name| self.replacements.take(index, format!("conditions.{name}"))) {
                self.condition(module, scope, entry)?;
            }
        }
        Ok(())
    }

    fn property(&mut self, module: &Module, scope: Scope, text: &Passage, block: &Block) -> Result<(), Diagnostic> {
        let (halves, metas) = super::read_property::property(scope, text, block)?;
        let property = Planner::property(scope.names, &metas, &halves)
            .map_err(|why| unplanned(why, scope.names, &metas, text, block.body.start))?;
        let can_generate = |sort: Sort| {
            sort.kind().is_some()
                || sort == Sort::STATE
                || sort.is_object() && scope.grammar.sort(sort).kind != SortKind::Value
        };
        if let Some(&meta) = property.generated.iter().find(|&&meta| !can_generate(metas[meta].sort)) {
            let Meta { name, sort } = &metas[meta];
            let error = text.error(
                find_word(&text.text, block.body.start, name),
                format!("nothing gives `{name}` a value, and {} cannot be generated", scope.grammar.sort(*sort).noun),
            );
            return Err(error.help(format!("build it from parts that can be, as in `{name} = [x |-> n1, y |-> n2]`")));
        }
        self.properties.push(Property { name: block.name.clone(), module: module.name().to_owned(), ..property });
        Ok(())
    }

    fn rule(
        &mut self,
        module: &Module,
        scope: Scope,
        (key, semantics): (&str, Semantics),
        text: &Passage,
        block: &Block,
    ) -> Result<(), Diagnostic> {
        let (name, at_name) = (&block.name, |message: String| text.error(block.start, message));
        let written = read_rule::rule(scope, text, block)?;
        let is_declared = written.conclusion.is_declared();
        if is_declared != (key == "judgements") {
            let place = if is_declared { "judgements" } else { written.conclusion.arrow.semantics().key() };
            return Err(at_name(format!("by its conclusion, `{name}` belongs under `{place}`")));
        }
        let is_rival = |other: &&Rule| {
            other.name == *name
                && if is_declared {
                    other.conclusion.subject.form() == written.conclusion.subject.form()
                } else {
                    other.is_of(semantics)
                }
        };
        if let Some(other) = self.rules.iter().find(is_rival) {
            let which = if is_declared { "for this judgement a".to_owned() } else { format!("an {semantics}") };
            let error = at_name(format!("module `{}` already has {which} rule called `{name}`", other.module));
            let help = format!("to take its place, add `replaces = [\"{}\"]`", other.full_name());
            return Err(if other.module == module.name() { error } else { error.help(help) });
        }
        if self.rules.len() >= MAX_RULES {
            return Err(at_name(format!("a language is limited to {MAX_RULES} rules")));
        }
        if written.conclusion.arrow != semantics.arrow() {
            let arrow = if semantics == Semantics::Ns { "->" } else { "=>" };
            return Err(at_name(format!("`{name}` is an {semantics} rule, so its conclusion needs `{arrow}`")));
        }
        misuse(&written, scope.names).map_or(Ok(()), |message| Err(at_name(message.into())))?;
        self.warnings.extend(doubts::of_rule(&written, scope, text, block));
        let metas = written.metas.clone();
        let rule = plan::plan_rule(scope.names, written, semantics)
            .map_err(|why| unplanned(why, scope.names, &metas, text, block.body.start))?;
        self.rules.push(Rule { name: name.clone(), module: module.name().to_owned(), ..rule });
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
            self.warnings.extend(doubts::of_equation(&written, scope.grammar, text));
            let planned = Planner::plan(scope.names, &written.metas, |planner| {
                written.parameters.iter().try_for_each(|parameter| planner.binds(parameter))?;
                Ok((planner.actions(&written.clauses.conditions, &[], None)?, planner.computed(&written.value)?))
            });
            let ((actions, value), _) =
                planned.map_err(|why| unplanned(why, scope.names, &written.metas, text, written.start))?;
            let chooses = |action: &Action| matches!(action, Action::Side(_, side) if side.chosen().is_some());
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
                value,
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
            .help("write `ns.RULE`, `sos.RULE`, `judgements.RULE`, `equations.NAME`, `conditions.NAME`, `properties.NAME` or `syntax.FORM`, and name its module in `requires`"))
    }
}

/// What is wrong with a rule whose every part can be read.
fn misuse(Written { premises, conclusion, clauses, .. }: &Written, names: &Names) -> Option<&'static str> {
    let result = &conclusion.result;
    let lacks_value = result.carried.is_none()
        && result.signal.is_some_and(|signal| names.signals[usize::from(signal)].carries.is_some());
    let watching = premises.iter().find(|premise| premise.state.uses(|primitive| primitive == Primitive::Watch));
    let escapes = |state: &Expr| watching.is_some_and(|premise| premise.result.state.as_ref() == Some(state.base()));
    Some(match watching {
        _ if conclusion.only => "`only` belongs to a premise, not to a conclusion",
        _ if lacks_value => "this signal carries a value: write it in brackets after the signal's name",
        _ if conclusion.label.is_some() && result.signal.is_some() => {
            "a step cannot both have a label and raise a signal"
        }
        Some(premise) if premise.arrow != Semantics::Sos.arrow() => "`watch` goes with a premise of one small step",
        Some(_) if clauses.exit.is_none() => {
            "a rule that watches a state needs `on signal`, to say what becomes of the writes"
        }
        _ if result.state.iter().chain(&clauses.exit).any(escapes) => {
            "a watched state can only be read; end with an update of another"
        }
        _ => return None,
    })
}

fn raise_where_undefined(module: &Module, names: &Names, rules: &mut Vec<Rule>) -> Result<(), Diagnostic> {
    for (function, signal) in &module.file.on_undefined {
        let is_it =
            |known: &Function| known.name == *function.get_ref() && known.parameters.last() == Some(&Sort::STATE);
        let function = names.functions.iter().position(is_it).ok_or_else(|| {
            error_at(&module.source, function, format!("`{}` is no function of a state", function.get_ref()))
        })?;
        let is_it = |known: &SignalName| known.name == *signal.get_ref() && known.carries.is_none();
        let signal = names.signals.iter().position(is_it).ok_or_else(|| {
            error_at(
                &module.source,
                signal,
                format!("no module declares a signal `{}` that carries no value", signal.get_ref()),
            )
        })?;
        rules.extend(undefined::rules(names, rules, function, signal as u16, module.name()));
    }
    Ok(())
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
