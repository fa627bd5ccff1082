//! Finds the rules by which the two parts of a form take a step together, where they have the textbook's pattern: one
//! part steps with a label, the other with a label made from that, and the form goes on with whichever have not ended.

use super::rule::{Arrow, Expr, Judgement, Rule};
use crate::syntax::grammar::FormId;
use crate::syntax::term::Set;

#[derive(Default)]
pub struct Handshakes {
    pub form: Option<FormId>,
    /// One rule for each pair of labels. Its first premise has the label that is sent.
    pub examples: Vec<usize>,
    /// All of them: for each pair, either part may be first, and either may end.
    pub rules: Vec<usize>,
}

const VARIANTS: usize = 8;

impl Handshakes {
    /// None at all, unless they are all of one form and none is missing.
    pub fn of(rules: &[Rule]) -> Handshakes {
        let mut kinds = indexmap::IndexMap::<_, (usize, Set<[bool; 3]>)>::new();
        let mut found = Handshakes::default();
        for (index, rule) in rules.iter().enumerate() {
            let Some(variant) = variant(rule) else { continue };
            let labels: Vec<String> =
                rule.premises.iter().flat_map(|premise| &premise.label).map(|label| spelt(rule, label)).collect();
            kinds.entry((rule.conclusion.subject.form(), labels)).or_insert((index, Set::default())).1.insert(variant);
            found.rules.push(index);
        }
        found.form = kinds.keys().next().and_then(|kind| kind.0);
        found.examples = kinds.values().map(|kind| kind.0).collect();
        let is_whole = kinds.iter().all(|((form, _), (_, variants))| *form == found.form && variants.len() == VARIANTS);
        if is_whole { found } else { Handshakes::default() }
    }
}

/// A label by the names of its metavariables, so that those of two rules can be compared.
fn spelt(rule: &Rule, label: &Expr) -> String {
    let part = |part: &Expr| match part {
        Expr::Meta(meta) => rule.metas[*meta].name.clone(),
        _ => format!("{:?}", part.form()),
    };
    label.walk().map(part).collect::<Vec<_>>().join(" ")
}

/// Whether the left part is first, and whether the first and the second end.
fn variant(rule: &Rule) -> Option<[bool; 3]> {
    let (conclusion, Expr::Form(form, parts), [first, second]) =
        (&rule.conclusion, &rule.conclusion.subject, &rule.premises[..])
    else {
        return None;
    };
    let is_bare = |judgement: &Judgement| {
        let Judgement { only, contexts, stores, arrow, result, .. } = judgement;
        !only
            && contexts.is_empty()
            && stores.is_empty()
            && *arrow == Arrow::Small
            && result.stores.is_empty()
            && result.signal.is_none()
    };
    let [sent, heard] = [first.label.as_ref()?, second.label.as_ref()?];
    let is_flat =
        |label: &Expr| label.form().is_some() && label.parts().iter().all(|part| matches!(part, Expr::Meta(_)));
    let states = [Some(&conclusion.state), first.result.state.as_ref(), second.result.state.as_ref()];
    let own: Vec<&Expr> = parts
        .iter()
        .chain(states.into_iter().flatten())
        .chain([first, second].into_iter().flat_map(|premise| &premise.result.value))
        .collect();
    let is_left_first = parts[..] == [first.subject.clone(), second.subject.clone()];
    let mut rest: Vec<Expr> = [first, second].into_iter().flat_map(|premise| premise.result.value.clone()).collect();
    if !is_left_first {
        rest.reverse();
    }
    let fits = [conclusion, first, second].into_iter().all(is_bare)
        && rule.conditions.is_empty()
        && conclusion.label.as_ref().is_none_or(|label| *label == Expr::Nil)
        && is_flat(sent)
        && is_flat(heard)
        && heard.parts().iter().all(|part| sent.parts().contains(part))
        && own.iter().flat_map(|part| part.metas()).collect::<Set<_>>().len() == own.len()
        && own.iter().all(|part| matches!(part, Expr::Meta(_)) && !sent.parts().contains(part))
        && (is_left_first || parts[..] == [second.subject.clone(), first.subject.clone()])
        && [Some(&first.state), Some(&second.state), conclusion.result.state.as_ref()] == states
        && conclusion.result.value == if rest.len() == 2 { Some(Expr::Form(*form, rest)) } else { rest.pop() };
    fits.then(|| [is_left_first, first.result.value.is_none(), second.result.value.is_none()])
}
