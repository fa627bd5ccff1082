//! Marks a derivation sequence.

use super::compare::{Difference, EFFORT, Marker, as_answer, is_called};
use super::compare::{FIRST_TRY, within};
use super::links::Link;
use super::marking::Mistake;
use super::read::Side;
use super::scan::Steps;
use crate::derive::Work;
use crate::derive::judgement::{Answer, Goal};
use crate::derive::solve::Solver;
use crate::derive::why::{Refusal, refusals, why};
use crate::language::rule::Arrow;
use crate::limits::Stop;
use crate::syntax::term::{Set, Table};

/// How many steps further a configuration is looked for, to say that steps were left out.
const LOOKAHEAD: usize = 8;

struct Walk<'w, 'a> {
    marker: &'w mut Marker,
    work: &'w mut Work<'a>,
    /// The first configuration, for its contexts.
    start: Goal,
    /// Where the last line has left it. After a mistake that is what was written, and then what would have been right.
    places: Vec<Answer>,
    passed: Set<Answer>,
    has_looped: bool,
}

/// What a search for a written side has found.
#[derive(Default)]
struct Search {
    /// The side itself, and after how many steps.
    found: Option<(Answer, usize)>,
    /// What is reached in a number of steps that the arrow allows.
    others: Vec<Answer>,
    /// After how many steps the side is reached, if the arrow does not allow that.
    elsewhere: Option<usize>,
    stop: Option<Stop>,
}

pub fn mark(marker: &mut Marker, work: &mut Work, links: &[Link], stuck_at: Option<usize>) -> Result<(), Stop> {
    let mut rest = links;
    while let [first, ..] = rest {
        let contexts = work.initial_contexts();
        let Some(start) = marker.goal(work, &first.side, Arrow::Small, contexts, false) else { break };
        let places = vec![as_answer(&start)];
        let mut walk =
            Walk { marker, work, start, passed: places.iter().copied().collect(), places, has_looped: false };
        // A configuration with no arrow says the last one again, unless that was final.
        let length =
            1 + rest.windows(2).take_while(|pair| pair[1].steps.is_some() || pair[0].side.part.is_some()).count();
        rest[1..length].iter().try_for_each(|link| walk.follow(link))?;
        walk.end(rest[length - 1].side.line, stuck_at.filter(|_| length == rest.len()))?;
        rest = &rest[length..];
    }
    Ok(())
}

impl Walk<'_, '_> {
    /// The steps from a configuration, with the solver that has found them.
    fn steps(
        &mut self,
        from: &Answer,
        mut solver: Solver,
        effort: u64,
    ) -> Result<(Solver, Vec<usize>, Option<Stop>), Stop> {
        let Some(goal) = self.start.after(from) else { return Ok((solver, Vec::new(), None)) };
        within(self.work, effort, |work| solver.solve(work, goal)).map(|(steps, stop)| (solver, steps, stop))
    }

    fn difference(&mut self, side: &Side, answer: &Answer) -> Result<Difference, Stop> {
        self.marker.difference(self.work, side, answer, &self.start)
    }

    /// Breadth first from `from`. One step may take `effort`.
    fn search(&mut self, from: Answer, side: &Side, steps: Steps, effort: u64) -> Result<Search, Stop> {
        let (least, most) = match steps {
            Steps::Exactly(count) => (count, count),
            Steps::AtLeast(count) => (count, usize::MAX),
            Steps::Big => (1, 1),
        };
        let (mut search, mut level, mut seen) = (Search::default(), vec![from], Set::default());
        let mut left = self.work.budget.limits.max_configs.unwrap_or(EFFORT);
        for depth in 0..=most.saturating_add(LOOKAHEAD) {
            for answer in &level {
                let is_allowed = (least..=most).contains(&depth);
                match (self.difference(side, answer)?.is_none(), is_allowed) {
                    (true, true) => return Ok(Search { found: Some((*answer, depth)), ..search }),
                    (true, false) => _ = search.elsewhere.get_or_insert(depth),
                    (false, true) => search.others.push(*answer),
                    (false, false) => {}
                }
            }
            if level.is_empty() || depth >= most && (search.elsewhere.is_some() || level.len() > 1000) {
                break;
            }
            let mut next = Table::default();
            for answer in &level {
                let (solver, steps, stop) =
                    self.steps(answer, side.solver(), if depth < most { effort } else { FIRST_TRY })?;
                left = left.saturating_sub(1 + steps.len() as u64 / 2);
                search.stop =
                    search.stop.or(stop.or((left == 0).then_some(Stop::Configurations)).filter(|_| depth < most));
                next.extend(
                    steps
                        .into_iter()
                        .map(|step| solver.derivations[step].answer)
                        .filter(|&answer| most < usize::MAX || seen.insert(answer)),
                );
                if left == 0 {
                    return Ok(search);
                }
            }
            level = next.into_iter().collect();
        }
        Ok(search)
    }

    fn follow(&mut self, link: &Link) -> Result<(), Stop> {
        let (steps, side) = (link.steps.unwrap_or(Steps::Exactly(0)), &link.side);
        let mut searches = Vec::new();
        for from in self.places.clone() {
            let mut search = self.search(from, side, steps, FIRST_TRY)?;
            if search.found.is_none() && search.stop.is_some() && steps == Steps::Exactly(1) {
                search = self.search(from, side, steps, self.work.budget.limits.max_configs.unwrap_or(EFFORT))?;
            }
            if let Some((answer, count)) = search.found {
                if count == 1 {
                    self.check_names(link, &from, &answer)?;
                }
                self.has_looped |= count > 0 && !self.passed.insert(answer);
                self.places = vec![answer];
                return Ok(());
            }
            searches.push(search);
        }
        let (from, stop) = (self.places[0], searches.iter().find_map(|search| search.stop.clone()));
        let Search { others, elsewhere, .. } = searches.swap_remove(0);
        let mut near = others
            .into_iter()
            .map(|answer| Ok((self.difference(side, &answer)?, answer)))
            .collect::<Result<Vec<_>, Stop>>()?;
        near.sort_by(|a, b| a.0.cmp(&b.0));
        match stop {
            Some(stop) => self.marker.leave_unchecked(side.line, stop),
            None => {
                let (why, right) = self.explain(link, &from, elsewhere, near.first())?;
                self.marker.marking.mistakes.push(Mistake { line: side.line, why, right });
            }
        }
        let written = self.marker.written(self.work, side, &from);
        self.places = [written].into_iter().chain(near.iter().take(LOOKAHEAD).map(|near| near.1)).collect();
        Ok(())
    }

    /// The rules of every derivation of one step, from the conclusion up; and what the rules needed that did not apply.
    fn rules(&mut self, from: &Answer, to: &Answer) -> Result<(Table<usize>, Vec<Refusal>), Stop> {
        let mut solver = Solver::explaining();
        solver.rivals = Some(Vec::new());
        let (solver, steps, _) = self.steps(from, solver, FIRST_TRY)?;
        let mut open: Vec<usize> = steps.into_iter().filter(|&step| solver.derivations[step].answer == *to).collect();
        let (mut rules, mut seen) = (Table::default(), Set::default());
        while let Some(node) = open.pop() {
            let own = &solver.derivations[node];
            let is_rival = |rival: &&crate::derive::solve::Derivation| {
                rival.goal == own.goal
                    && (rival.answer.value, rival.answer.state) == (own.answer.value, own.answer.state)
            };
            for derivation in [own].into_iter().chain(solver.rivals.iter().flatten().filter(is_rival)) {
                rules.extend(derivation.rule);
                open.extend(derivation.premises.iter().filter(|&&premise| seen.insert(premise)));
            }
        }
        Ok((rules, refusals(self.work, &solver)))
    }

    fn named(&self, rules: &Table<usize>) -> String {
        let own = rules
            .iter()
            .map(|&rule| &self.work.language.rules[rule])
            .filter(|rule| rule.conclusion.arrow == Arrow::Small);
        format!("[{}]", own.map(|rule| rule.name.as_str()).collect::<Vec<_>>().join(", "))
    }

    fn check_names(&mut self, link: &Link, from: &Answer, to: &Answer) -> Result<(), Stop> {
        let names: Vec<&String> = link.rules.iter().filter(|name| self.marker.knows(self.work, name)).collect();
        let rules = if names.is_empty() { return Ok(()) } else { self.rules(from, to)?.0 };
        let is_used = |name: &str| {
            rules.is_empty() || rules.iter().any(|&rule| is_called(&self.work.language.rules[rule].name, name))
        };
        if let Some(name) = names.into_iter().find(|name| !is_used(name)) {
            let why = format!("the step is right, but it does not use [{name}]");
            self.marker.marking.mistakes.push(Mistake { line: link.side.line, why, right: Some(self.named(&rules)) });
        }
        Ok(())
    }

    fn explain(
        &mut self,
        link: &Link,
        from: &Answer,
        elsewhere: Option<usize>,
        nearest: Option<&(Difference, Answer)>,
    ) -> Result<(String, Option<String>), Stop> {
        let is_one = link.steps == Some(Steps::Exactly(1));
        let (rules, refused) =
            nearest.filter(|_| is_one).map(|near| self.rules(from, &near.1)).transpose()?.unwrap_or_default();
        let right = nearest.map(|(_, answer)| {
            let (sign, shown) = (
                match link.steps {
                    Some(Steps::Exactly(count)) if count != 1 => format!("⇒{count} "),
                    Some(Steps::AtLeast(_)) => "⇒* ".to_owned(),
                    steps => steps.map_or("", |_| "⇒ ").to_owned(),
                },
                self.marker.show(self.work, answer),
            );
            if is_one { format!("{sign}{shown}  {}", self.named(&rules)) } else { sign + &shown }
        });
        let plural = |count: usize| format!("{count} step{}", if count == 1 { "" } else { "s" });
        let how = match link.steps {
            Some(Steps::Exactly(1)) => "no rule gives".to_owned(),
            Some(Steps::Exactly(count)) => format!("{} do not give", plural(count)),
            _ => "no number of steps gives".to_owned(),
        };
        let why = match (link.steps, elsewhere, nearest) {
            (None, ..) => "this is not the configuration that the line before has reached".to_owned(),
            _ if from.value.is_none() => "it follows a final state, which takes no step".to_owned(),
            (_, Some(0), _) => "this is the configuration before it again, and no step leaves that as it is".to_owned(),
            (Some(Steps::Exactly(count)), Some(_), _) if !self.marker.answers => {
                format!("this is reached, but not in {}", plural(count))
            }
            (Some(Steps::Exactly(count)), Some(needed), _) => {
                format!("this is reached in {}, not in {count}", plural(needed))
            }
            (_, _, None) => match self.start.after(from).and_then(|goal| why(self.work, goal).into_iter().next()) {
                Some(why) => format!("the configuration before it is stuck, because of {why}"),
                None => "it ends or is stuck before that many steps".to_owned(),
            },
            (_, _, Some((Difference { in_kind: false, in_part: false, .. }, _))) if link.side.part.is_none() => {
                format!("{how} that final state: look at {}", nearest.map(|near| near.0.listed()).unwrap_or_default())
            }
            (_, _, Some((difference @ Difference { in_kind: false, in_part: false, .. }, _))) => {
                format!("the statement is right, but {how} that state: look at {}", difference.listed())
            }
            (_, _, Some((difference, _))) => {
                let what = match (difference.in_kind, &link.side.part) {
                    (true, None) => format!("{how} a final state here, as part of the statement remains"),
                    (true, Some(_)) => {
                        format!("{how} a configuration here: the statement ends, which leaves a state alone")
                    }
                    (false, _) => format!("{how} that statement"),
                };
                let is_named =
                    |rule: usize| link.rules.iter().any(|name| is_called(&self.work.language.rules[rule].name, name));
                let refusal = refused.iter().find(|refusal| is_named(refusal.0)).or(refused.first());
                refusal.map_or(what.clone(), |(_, refusal)| format!("{what}; {refusal}"))
            }
        };
        Ok((why, right))
    }

    fn end(&mut self, line: usize, stuck_at: Option<usize>) -> Result<(), Stop> {
        let last = self.places[0];
        let (solver, steps, stop) = self.steps(&last, Solver::default(), FIRST_TRY)?;
        let next =
            steps.first().map(|&step| format!("⇒ {}", self.marker.show(self.work, &solver.derivations[step].answer)));
        let marking = &mut self.marker.marking;
        match (next, stuck_at) {
            (Some(next), Some(line)) if self.places.len() == 1 => marking.mistakes.push(Mistake {
                line,
                why: "the last configuration is not stuck: a rule applies to it".into(),
                right: Some(next),
            }),
            (None, Some(line)) if last.value.is_none() => marking.mistakes.push(Mistake {
                line,
                why: "a final state is not stuck: the program has ended".into(),
                right: None,
            }),
            (next, _) if (next.is_some() || stop.is_some()) && !self.has_looped => {
                marking.is_finished = false;
                marking.note(format!("The sequence stops early: the configuration on line {line} can take a step."));
            }
            _ => {}
        }
        Ok(())
    }
}
