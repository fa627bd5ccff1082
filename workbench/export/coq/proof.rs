//! Theorems. Each node of a derivation is a lemma, proved by its rule's constructor with every
//! argument given, so that Coq searches for nothing and only checks.

use super::constructor::{Argument, Constructor, Origin, result};
use super::evidence;
use super::literal::{Literals, Write};
use super::notation::{apply, bare, comment, heading};
use super::relation::{Key, Relation, Relations, subject};
use super::replay::Replay;
use super::vocabulary::{Coq, STM, Type};
use crate::derive::Work;
use crate::derive::eval::{Eval, EvalError, FALSE};
use crate::derive::judgement::{Answer, Goal};
use crate::derive::program::Start;
use crate::derive::solve::Derivation;
use crate::derive::tree::Forest;
use crate::export::Unexportable;
use crate::language::rule::Arrow;
use crate::limits::{MAX_EQUATION_DEPTH, MAX_FILE_BYTES, MAX_OUTPUT_BYTES, Stop};
use crate::syntax::term::{Map, Term};

/// The program with a theorem for each final state, and the limit that may have hidden others.
pub fn theorems(
    coq: &Coq,
    relations: &Relations,
    constructors: &Map<Key, Constructor>,
    start: Start,
) -> Result<(String, Option<Stop>), Unexportable> {
    let literals = Literals::new(coq);
    let mut proofs = Proofs { coq, relations, constructors, literals, lemmas: Map::default(), theorems: Vec::new() };
    let (work, goal) = (&start.work, start.goal);
    let program = proofs.literals.full(work, goal.subject, STM)?;
    let state = proofs.literals.full(work, goal.state, Type::State)?;
    let mut out = heading("The program") + &std::mem::take(&mut proofs.literals.out);
    out += &comment([work.printer().clipped(goal.subject, 1000)], "");
    out += &format!("Definition program : {} := {}.\n", coq.name(STM), bare(&program));
    out += &format!("Definition start : state := {state}.\n");
    if coq.fuelled.contains(&true) {
        // More than whilst itself allows. Coq counts it out only as far as it is used.
        out += &format!("Definition plenty : nat := Z.to_nat {}.\n", MAX_EQUATION_DEPTH + MAX_FILE_BYTES);
    }

    let stop = evidence::derivations(start, |forest, roots| proofs.prove(forest, roots))?;
    if !proofs.theorems.is_empty() {
        out += &(heading("The derivations, a lemma for each node") + &proofs.literals.out);
    }
    out += &heading(&format!("The final states under {}", goal.arrow.semantics()));
    match &stop {
        Some(stop) => out += &comment([format!("Incomplete: {stop}. There may be other final states.")], ""),
        None if proofs.theorems.is_empty() => {
            out += "(* whilst found that there is none. That is not proved here. *)\n"
        }
        None => out += "(* whilst found that there are no others. That is not proved here. *)\n",
    }
    Ok((out + &proofs.theorems.concat(), stop))
}

struct Proofs<'a> {
    coq: &'a Coq<'a>,
    relations: &'a Relations,
    constructors: &'a Map<Key, Constructor>,
    literals: Literals<'a>,
    /// The name of each lemma, by what it states.
    lemmas: Map<String, String>,
    theorems: Vec<String>,
}

/// The lemma for each node that has one, and the type of that node's phrase.
type Proved = Map<usize, (String, Type)>;

impl<'a> Proofs<'a> {
    fn prove(&mut self, mut forest: Forest, roots: &[usize]) -> Result<(), Unexportable> {
        self.literals.change_arena();
        let mut proved = Proved::default();
        for &root in roots {
            let mut stack = vec![root];
            while let Some(&node) = stack.last() {
                let premises = &forest.derivations[node].premises;
                if let Some(&premise) = premises.iter().find(|premise| !proved.contains_key(premise)) {
                    stack.push(premise);
                    continue;
                }
                forest.work.budget.tick()?;
                if self.literals.out.len() as u64 > MAX_OUTPUT_BYTES {
                    return Err(Stop::OutputSize.into());
                }
                let lemma = self.lemma(&mut forest, node, &proved)?;
                proved.insert(node, lemma);
                stack.pop();
            }
            self.theorem(&forest, root, &proved[&root].0)?;
        }
        Ok(())
    }

    fn theorem(&mut self, forest: &Forest, root: usize, lemma: &str) -> Result<(), Unexportable> {
        let (work, Derivation { goal, answer, .. }) = (&forest.work, &forest.derivations[root]);
        let mut words = vec![self.relations.get(goal.arrow, STM).name.clone()];
        words.extend(self.coq.has_contexts().then(|| "initial_contexts".to_owned()));
        words.extend(["program".to_owned(), "start".to_owned()]);
        words.extend(self.stores(work, goal.stores, Literals::full)?);
        words.push(self.result(work, answer, STM, Literals::full)?);
        let name = self.literals.name(&format!("final_{}", self.theorems.len() + 1));
        let caption = comment([forest.after(answer).to_string()], "");
        self.theorems.push(format!("\n{caption}Theorem {name} : {}.\nProof. exact {lemma}. Qed.\n", words.join(" ")));
        Ok(())
    }

    fn lemma(&mut self, forest: &mut Forest, node: usize, proved: &Proved) -> Result<(String, Type), Unexportable> {
        let (coq, Forest { work, derivations, .. }) = (self.coq, forest);
        let derivation @ Derivation { goal, answer, rule, premises, .. } = &derivations[node];
        let of = rule.map_or_else(|| proved[&premises[0]].1, |rule| subject(coq, &coq.language.rules[rule].conclusion));
        let relation = self.relations.get(goal.arrow, of);
        let mut words: Vec<String> = self.contexts(work, goal)?.into_iter().collect();
        words.extend(self.configuration(work, goal, of)?);
        words.push(self.result(work, answer, relation.value, Literals::short)?);
        let statement = format!("{} {}", relation.name, words.join(" "));
        if let Some(name) = self.lemmas.get(&statement) {
            return Ok((name.clone(), of));
        }
        let proof = match rule {
            Some(rule) => self.by_rule(work, *rule, derivation, derivations, proved)?,
            None => {
                let rest = premises.get(1).map(|&rest| (&derivations[rest].goal, &*proved[&rest].0));
                self.by_link(work, relation, words, &proved[&premises[0]].0, rest)?
            }
        };
        let name = self.literals.numbered("node");
        self.literals.out += &format!("Lemma {name} : {statement}.\nProof. exact {proof}. Qed.\n");
        self.lemmas.insert(statement, name.clone());
        Ok((name, of))
    }

    /// A link of a `⇒*` chain, whose judgement has these `arguments`.
    fn by_link(
        &mut self,
        work: &Work,
        relation: &Relation,
        mut arguments: Vec<String>,
        step: &str,
        rest: Option<(&Goal, &str)>,
    ) -> Result<String, Unexportable> {
        if let Some((goal, _)) = rest {
            debug_assert_eq!(goal.arrow, Arrow::Many);
            let end = arguments.pop();
            arguments.extend(self.configuration(work, goal, relation.subject)?.into_iter().chain(end));
        }
        arguments.extend([step, rest.map_or("eq_refl", |(_, lemma)| lemma)].map(str::to_owned));
        Ok(apply(&relation.links[usize::from(rest.is_some())], arguments))
    }

    fn by_rule(
        &mut self,
        work: &mut Work,
        index: usize,
        node: &Derivation,
        all: &[Derivation],
        proved: &Proved,
    ) -> Result<String, Unexportable> {
        let rule = &self.coq.language.rules[index];
        let refusal = |fault| match fault {
            EvalError::Stop(stop) => Unexportable::Stopped(stop),
            _ => Unexportable::Untraced(format!("a use of the rule `{}`", rule.full_name())),
        };
        let (replay, mut eval) = (Replay::new(rule, node, all), Eval::new(work, node.goal.contexts));
        let retraced = replay.run(&mut eval, rule).map_err(refusal)?;
        let constructor = &self.constructors[&(index, retraced.cut)];
        let after = |place: usize| replay.premise(place).map(|premise| all[premise].answer);
        let mut arguments = Vec::new();
        for argument in &constructor.arguments {
            match argument {
                Argument::Fuel => arguments.push("plenty".to_owned()),
                Argument::Contexts => arguments.extend(self.contexts(eval.work, &node.goal)?),
                Argument::Signal => arguments.push(self.signal(&node.answer).ok_or(FALSE).map_err(refusal)?),
                Argument::Value(origin, of) => {
                    let value = match *origin {
                        Origin::Term(ref expr) => eval.value(expr, &retraced.env),
                        Origin::Context(context) => Ok(eval.work.arena.args(node.goal.contexts)[context]),
                        Origin::Store(store) => Ok(eval.work.arena.args(node.goal.stores)[store]),
                        Origin::StateAfter(place) => after(place).map(|answer| answer.state),
                        Origin::StoreAfter(place, store) => {
                            after(place).map(|answer| eval.work.arena.args(answer.stores)[store])
                        }
                    };
                    arguments.push(self.literals.short(eval.work, value.map_err(refusal)?, *of)?);
                }
            }
        }
        for hypothesis in &constructor.hypotheses {
            let premise = hypothesis.map(|place| replay.premise(place)).transpose().map_err(refusal)?;
            arguments.push(premise.map_or("eq_refl", |premise| &proved[&premise].0).to_owned());
        }
        Ok(apply(&constructor.name, arguments))
    }

    fn contexts(&mut self, work: &Work, goal: &Goal) -> Result<Option<String>, Unexportable> {
        let declared = self.coq.language.names.contexts.iter().zip(work.arena.args(goal.contexts));
        let contexts = declared.map(|(context, &value)| self.literals.short(work, value, self.coq.of(context.sort)));
        let contexts = contexts.collect::<Result<Vec<_>, _>>()?;
        Ok(match contexts {
            _ if contexts.is_empty() => None,
            _ if contexts == self.coq.initial_contexts() => Some("initial_contexts".to_owned()),
            _ => Some(apply("Contexts", contexts)),
        })
    }

    fn configuration(&mut self, work: &Work, goal: &Goal, of: Type) -> Result<Vec<String>, Unexportable> {
        let parts = [self.literals.short(work, goal.subject, of)?, self.literals.short(work, goal.state, Type::State)?];
        Ok(parts.into_iter().chain(self.stores(work, goal.stores, Literals::short)?).collect())
    }

    fn stores(&mut self, work: &Work, stores: Term, write: Write<'a>) -> Result<Vec<String>, Unexportable> {
        let declared = self.coq.language.names.stores.iter().zip(work.arena.args(stores));
        declared.map(|(store, &value)| write(&mut self.literals, work, value, self.coq.of(store.sort))).collect()
    }

    fn signal(&self, answer: &Answer) -> Option<String> {
        answer.signal.map(|signal| self.coq.signals[usize::from(signal)].clone())
    }

    fn result(&mut self, work: &Work, answer: &Answer, of: Type, write: Write<'a>) -> Result<String, Unexportable> {
        let value = answer.value.map(|value| write(&mut self.literals, work, value, of)).transpose()?;
        let state = write(&mut self.literals, work, answer.state, Type::State)?;
        Ok(result(value, self.signal(answer), state, &self.stores(work, answer.stores, write)?))
    }
}
