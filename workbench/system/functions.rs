//! A deterministic program as recursive functions: one for each recursive goal, and one for each loop with all that follows it.

use super::graph::{At, Edge, System};
use super::symbolic::{How, Obstacle, Symbolic};
use super::terms::{binding, variables};
use crate::limits::deeper;
use crate::syntax::term::{Kind, Map, Set, Term};

#[derive(Clone)]
pub enum Body {
    Give(Vec<Term>),
    /// It sticks, or raises a signal.
    Fail,
    /// Just one of the guards holds.
    Cases(Vec<(Vec<Term>, Body)>),
    Call(Invocation, Box<Body>),
}

#[derive(Clone)]
pub struct Invocation {
    /// The place at which the function starts.
    pub function: usize,
    pub arguments: Vec<Term>,
    /// Unknowns that stand for what it gives.
    pub results: Vec<Term>,
}

pub struct Functions<'s> {
    pub system: &'s System,
    heads: Set<usize>,
    /// The number of the next unknown for a result.
    next: usize,
    fuel: usize,
}

/// How many places all the bodies of one side may pass.
const FUEL: usize = 3000;

impl<'s> Functions<'s> {
    /// The system must not have been reduced. Its results are numbered from `first`.
    pub fn of(system: &'s System, first: usize) -> Functions<'s> {
        Functions { system, heads: system.heads(), next: first, fuel: FUEL }
    }

    /// The variables of a place, without those that only remember how a call began.
    pub fn parameters(&self, place: usize) -> Vec<Term> {
        self.real(place, &self.system.places[place].variables)
    }

    fn real(&self, place: usize, values: &[Term]) -> Vec<Term> {
        let own = self.system.places[place].variables.iter().zip(values);
        own.filter(|(variable, _)| !self.system.ghosts.contains_key(variable)).map(|(_, &value)| value).collect()
    }

    /// The variables that a function gives: those of the first usual end that it can come to.
    pub fn results(&self, function: usize) -> Vec<Term> {
        let (mut open, mut seen) = (vec![function], Set::default());
        while let Some(place) = open.pop() {
            if self.is_exit(place) {
                return self.parameters(place);
            }
            open.extend(
                self.system
                    .leaving(place)
                    .filter(|(_, edge)| !self.descends(edge))
                    .map(|(_, edge)| edge.to)
                    .filter(|&to| seen.insert(to)),
            );
        }
        Vec::new()
    }

    fn is_exit(&self, place: usize) -> bool {
        matches!(self.system.places[place].at, At::End(How::Final(None)) | At::Return(_, None))
    }

    fn descends(&self, edge: &Edge) -> bool {
        matches!(self.system.places[edge.to].at, At::Entry(_))
    }

    /// What a function does with these arguments. The first so many calls on each path are replaced by their bodies.
    pub fn body(
        &mut self,
        symbolic: &mut Symbolic,
        function: usize,
        arguments: &[Term],
        inlined: usize,
    ) -> Result<Body, Obstacle> {
        let mut reading = binding(&self.parameters(function), arguments);
        let values = symbolic.read_all(&self.system.places[function].variables, &mut reading)?;
        self.leave(symbolic, function, &values, inlined)
    }

    fn arrive(
        &mut self,
        symbolic: &mut Symbolic,
        place: usize,
        values: &[Term],
        inlined: usize,
    ) -> Result<Body, Obstacle> {
        if self.is_exit(place) {
            return Ok(Body::Give(self.real(place, values)));
        }
        if self.heads.contains(&place) && inlined == 0 {
            let call = self.invocation(symbolic, place, values);
            return Ok(Body::Call(call.clone(), Box::new(Body::Give(call.results))));
        }
        deeper(|| self.leave(symbolic, place, values, inlined - usize::from(self.heads.contains(&place))))
    }

    fn invocation(&mut self, symbolic: &mut Symbolic, function: usize, values: &[Term]) -> Invocation {
        let own = self.results(function);
        let fresh = |result| {
            self.next += 1;
            symbolic.chosen(symbolic.arena().kind(result).unwrap_or(Kind::Int), self.next)
        };
        let results = own.into_iter().map(fresh).collect();
        Invocation { function, arguments: self.real(function, values), results }
    }

    fn leave(
        &mut self,
        symbolic: &mut Symbolic,
        place: usize,
        values: &[Term],
        inlined: usize,
    ) -> Result<Body, Obstacle> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Obstacle::Effort)?;
        let (system, reading) = (self.system, binding(&self.system.places[place].variables, values));
        let edges: Vec<&Edge> = system.leaving(place).map(|(_, edge)| edge).collect();
        if let Some(descent) = edges.iter().find(|edge| self.descends(edge)) {
            let arguments = symbolic.read_all(&descent.values, &mut reading.clone())?;
            let returns: Vec<&Edge> =
                edges.iter().copied().filter(|edge| edge.calls.iter().any(|call| self.is_exit(call.place))).collect();
            let after = |this: &mut Self, symbolic: &mut Symbolic, results: &[Term]| {
                let mut reading = reading.clone();
                for call in returns.iter().flat_map(|edge| &edge.calls) {
                    reading.extend(binding(&this.real(call.place, &call.values), results));
                }
                this.cases(symbolic, &returns, reading, inlined.saturating_sub(1))
            };
            if inlined > 0 {
                let callee = self.leave(symbolic, descent.to, &arguments, 0)?;
                return callee.then(&mut |results| after(self, symbolic, results));
            }
            let call = self.invocation(symbolic, descent.to, &arguments);
            return Ok(Body::Call(call.clone(), Box::new(after(self, symbolic, &call.results)?)));
        }
        self.cases(symbolic, &edges, reading, inlined)
    }

    fn cases(
        &mut self,
        symbolic: &mut Symbolic,
        edges: &[&Edge],
        reading: Map<Term, Term>,
        inlined: usize,
    ) -> Result<Body, Obstacle> {
        let (mut cases, mut none) = (Vec::<(Vec<Term>, Body)>::new(), Vec::new());
        for edge in edges {
            if edge.draws.iter().any(|draw| !reading.contains_key(draw))
                || edges.len() > 1 && edges.iter().any(|other| other.calls != edge.calls)
            {
                return Err(Obstacle::Unmatched);
            }
            let Some(edge) = edge.read(symbolic, &mut reading.clone())? else { continue };
            for (other, _) in &cases {
                if symbolic.possible(&[&other[..], &edge.guard].concat())? {
                    return Err(Obstacle::Unmatched);
                }
            }
            let holds = symbolic.all(&edge.guard);
            none.push(symbolic.not(holds));
            cases.push((edge.guard, self.arrive(symbolic, edge.to, &edge.values, inlined)?));
        }
        cases.extend(symbolic.possible(&none)?.then_some((none, Body::Fail)));
        Ok(
            if let [(guard, only)] = &cases[..]
                && guard.is_empty()
            {
                only.clone()
            } else {
                Body::Cases(cases)
            },
        )
    }
}

impl Body {
    /// This body, going on from each result.
    fn then(self, rest: &mut dyn FnMut(&[Term]) -> Result<Body, Obstacle>) -> Result<Body, Obstacle> {
        Ok(match self {
            Body::Give(results) => rest(&results)?,
            Body::Fail => Body::Fail,
            Body::Cases(cases) => Body::Cases(
                cases
                    .into_iter()
                    .map(|(guard, body)| Ok((guard, body.then(rest)?)))
                    .collect::<Result<_, Obstacle>>()?,
            ),
            Body::Call(call, body) => Body::Call(call, Box::new(body.then(rest)?)),
        })
    }

    /// With the first two calls the other way round, wherever the second does not need the first.
    pub fn swapped(self, symbolic: &Symbolic) -> Body {
        match self {
            Body::Cases(cases) => {
                Body::Cases(cases.into_iter().map(|(guard, body)| (guard, body.swapped(symbolic))).collect())
            }
            Body::Call(first, rest) => match *rest {
                Body::Call(second, rest)
                    if second
                        .arguments
                        .iter()
                        .flat_map(|&own| variables(symbolic.arena(), own))
                        .all(|own| !first.results.contains(&own)) =>
                {
                    Body::Call(second, Box::new(Body::Call(first, rest)))
                }
                rest => Body::Call(first, Box::new(rest)),
            },
            last => last,
        }
    }
}
