//! Does a triple hold? A checked certificate says yes, a run says no, and nothing else says either.

use std::time::Duration;

use super::annotated::Annotated;
use super::breach::Hunter;
use super::checker::Holds;
use super::closed::is_deterministic;
use super::guess::{self, Ending, Endless, Fate};
use super::outline::{self, Outline};
use super::triple::{Claim, Finding, Validity, Verification};
use super::{strict, telling};
use crate::infer::routes::Routes;
use crate::infer::sample::run_to;
use crate::language::Semantics;
use crate::limits::{Budget, Overtime, Stop};
use crate::logic::z3::Z3;
use crate::system::symbolic::{Obstacle, Symbolic};
use crate::system::{START, System};

/// How long finishing the outline may take, once the verdict is known.
const POLISH: Duration = Duration::from_millis(700);

/// Fails only for a fault, such as a program that no semantics can express. A limit gives `Unknown`.
pub fn verify(program: &Annotated, claim: Claim, budget: &Budget) -> Result<Verification, Stop> {
    let _span = tracing::info_span!("verify").entered();
    let able = program.semantics(claim.semantics)?;
    let mut verifier = Verifier {
        hunter: Hunter { program, claim, semantics: able[0], budget: budget.clone() },
        semantics: able[0],
        outline: None,
    };
    let found = match verifier.decide(&able) {
        Err(Obstacle::Stop(stop)) if stop.is_exhaustion() || stop.is_fault() => Err(stop),
        Err(obstacle) if claim.strict => Ok(Finding::unknown(format!("The outline could not be marked: {obstacle}."))),
        Err(obstacle) => verifier.hunter.by_chance(400).map(|found| {
            found.unwrap_or_else(|| {
                Finding::unknown(format!("No proof was found: {obstacle}. No run that was tried breaks it."))
            })
        }),
        Ok(finding) => Ok(finding),
    };
    let Finding { verdict, reasons, witness } = match found {
        Err(stop) if stop.is_fault() => return Err(stop),
        found => found.unwrap_or_else(|stop| {
            Finding::unknown(format!("Neither a proof nor a run that breaks it was found: {stop}."))
        }),
    };
    let Outline { text, lines } = verifier.outline.unwrap_or_else(|| outline::as_given(program, budget));
    Ok(Verification { verdict, reasons, outline: text, witness, lines, semantics: verifier.semantics })
}

struct Verifier<'h> {
    hunter: Hunter<'h>,
    /// That of the proof, which is NS for a recursive program.
    semantics: Semantics,
    outline: Option<Outline>,
}

impl Verifier<'_> {
    fn decide(&mut self, able: &[Semantics]) -> Result<Finding, Obstacle> {
        let Hunter { program, claim, .. } = self.hunter;
        let (mut symbolic, sketch) = program.sketch(program.parsed.term, able, claim.total, &self.hunter.budget)?;
        self.semantics = symbolic.semantics();
        let symbolic = &mut symbolic;
        if claim.strict {
            let mut marked = strict::mark(symbolic, program, &sketch, claim.total)?;
            if let Some(Ok(z3)) = (marked.verdict == Validity::Unknown).then(Z3::start) {
                symbolic.use_z3(z3);
                marked = strict::mark(symbolic, program, &sketch, claim.total)?;
            }
            if marked.verdict == Validity::Valid {
                self.audit(symbolic);
            }
            return Ok(marked);
        }
        let whole = program.system(symbolic, &sketch, |_, _| Ok(Vec::new()))?;
        let mut system = whole.clone();
        system.reduce_to_loops(symbolic, |at| program.is_bad(at))?;
        let safety = self.safety(symbolic, &system)?;
        if let Err(finding @ Finding { verdict: Validity::Invalid, .. }) = safety {
            return Ok(finding);
        }
        let ending = match claim.total.then(|| guess::fate(symbolic, &system, usize::MAX)).transpose()? {
            Some(Fate::Endless(endless)) if is_real(symbolic, &endless)? => {
                return Ok(self.endless(symbolic, &endless)?);
            }
            Some(Fate::Ends(ending)) => Some(ending),
            Some(_) => {
                let partly = if safety.is_ok() { "It holds of every run that ends, but no" } else { "No" };
                let unknown =
                    format!("{partly} measure was found that shows that every run ends, nor a run that does not.");
                return Ok(self.hunter.by_chance(60)?.unwrap_or(Finding::unknown(unknown)));
            }
            None => None,
        };
        Ok(safety.map_or_else(Ok, |holds| self.valid(symbolic, &whole, holds, ending))?)
    }

    /// Proofs and searches for a run take turns, each with more effort than the last.
    fn safety(&self, symbolic: &mut Symbolic, system: &System) -> Result<Result<Holds, Finding>, Stop> {
        let (hunter, is_bad) = (&self.hunter, |at| self.hunter.program.is_bad(at));
        let (bad, convex) = (system.find(is_bad), system.convex(symbolic)?);
        let mut routes = Routes::new(&convex, START, true);
        for (plans, ways, runs) in
            [(0..1, 0..0, 12), (1..4, 0..40, 60), (4..20, 40..300, 200), (20..usize::MAX, 300..1000, 0)]
        {
            let sampled = run_to(symbolic, system, &bad, runs, 2 * runs)?;
            let mut found = sampled.map(|run| hunter.by_following(symbolic, system, &run)).transpose()?.flatten();
            if found.is_none() {
                found = hunter.by_routes(symbolic, &convex, &mut routes, ways)?;
            }
            // Samples know only of integers, and do not follow calls.
            if found.is_none() && plans.start == 1 && (hunter.program.language.has_data || !system.ghosts.is_empty()) {
                found = hunter.by_chance(100)?;
            }
            if let Some(finding) = found {
                return Ok(Err(finding));
            }
            if let Some(holds) = guess::never_by(symbolic, system, is_bad, plans)? {
                return Ok(Ok(holds));
            }
        }
        if let Ok(z3) = Z3::start() {
            symbolic.use_z3(z3);
            if let Some(finding) = hunter.by_routes(symbolic, &convex, &mut routes, 0..20)? {
                return Ok(Err(finding));
            }
            if let Some(holds) = guess::never(symbolic, system, is_bad, 3)? {
                return Ok(Ok(holds));
            }
        }
        let hint =
            if system.heads().is_empty() { "" } else { " An assertion before a loop can suggest its invariant." };
        let unknown = format!("Neither a proof was found, nor a run that breaks it.{hint}");
        Ok(Err(hunter.by_chance(200)?.unwrap_or(Finding::unknown(unknown))))
    }

    fn endless(&self, symbolic: &mut Symbolic, endless: &Endless) -> Result<Finding, Stop> {
        let (hunter, program) = (&self.hunter, self.hunter.program);
        let mut finding = hunter.told(symbolic, &endless.system, &endless.stem, "it can run for ever")?;
        let region = telling::region(symbolic, endless, &|work, focus| program.show(work, focus, 40))?;
        finding.reasons.push(format!("Proved: {region}."));
        Ok(finding)
    }

    fn valid(
        &mut self,
        symbolic: &mut Symbolic,
        whole: &System,
        holds: Holds,
        ending: Option<Ending>,
    ) -> Result<Finding, Stop> {
        let how = if ending.is_some() {
            "Every run ends, and meets the assertions"
        } else {
            "Every run meets the assertions"
        };
        let mut reasons = vec![format!("{how}: proved by the {} rules.", self.semantics)];
        reasons.extend(symbolic.z3().filter(|z3| z3.helped).map(|_| "z3 settled some of the arithmetic.".to_owned()));
        symbolic.work().budget = self.hunter.budget.overtime(Overtime::Collecting).at_most(POLISH);
        // The verdict stands even if there is no time to explain it.
        self.explain(symbolic, whole, (holds, ending), &mut reasons).ok();
        self.audit(symbolic);
        Ok(Finding { verdict: Validity::Valid, reasons, witness: None })
    }

    /// In a debug build, what was proved is tried on some states too.
    fn audit(&mut self, symbolic: &Symbolic) {
        let program = self.hunter.program;
        if cfg!(debug_assertions)
            && let Ok(Some(Finding { reasons, .. })) = self.hunter.by_chance(12)
        {
            panic!("a false proof of {}: {reasons:?}", program.show(symbolic.terms(), program.parsed.term, 1000));
        }
    }

    fn explain(
        &mut self,
        symbolic: &mut Symbolic,
        whole: &System,
        (holds, ending): (Holds, Option<Ending>),
        reasons: &mut Vec<String>,
    ) -> Result<(), Obstacle> {
        let Hunter { program, claim, .. } = self.hunter;
        let show: telling::Show = &|work, focus| program.show(work, focus, 40);
        let mut listed = |title: &str, lines: Vec<String>| {
            reasons.extend((!lines.is_empty()).then(|| title.to_owned()));
            reasons.extend(lines.into_iter().map(|line| format!("  {line}")));
        };
        if let Some(ending) = &ending {
            listed("Measures:", telling::measures(symbolic, ending, show)?);
        }
        let invariants = telling::invariants(symbolic, &holds, show)?;
        let finished = outline::finish(symbolic, program, whole, holds, ending);
        let is_proof = finished.as_ref().is_ok_and(|(_, read)| {
            let budget = &symbolic.terms().budget;
            let marked = read
                .sketch(read.parsed.term, &[self.semantics], claim.total, budget)
                .and_then(|(mut own, sketch)| strict::mark(&mut own, read, &sketch, claim.total));
            marked.is_ok_and(|finding| finding.verdict == Validity::Valid)
        });
        if !is_proof {
            listed("What always holds:", invariants);
            reasons.push("The outline below is not by itself a proof.".into());
        }
        self.outline = finished.ok().map(|(outline, _)| outline);
        Ok(())
    }
}

/// Under NS an endless search for a derivation shows that there is none only where it has no choice.
fn is_real(symbolic: &mut Symbolic, Endless { system, .. }: &Endless) -> Result<bool, Stop> {
    let steps: Vec<_> = system.edges.iter().filter(|edge| edge.calls.is_empty()).collect();
    Ok(symbolic.semantics() == Semantics::Sos || is_deterministic(symbolic, &steps)?)
}
