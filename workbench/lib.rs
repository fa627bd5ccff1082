#![allow(dead_code)]
mod derive;
mod language;
mod limits;
mod syntax;
#[test]
fn smoke() {
    use language::{compose::*, *};
    for l in bundled::language_names() { let d = Definition::link(Recipe::compose(&Part::Named(l.into()), &[], &NoFiles).unwrap_or_else(|e| panic!("{e}"))).unwrap_or_else(|e| panic!("{e}")); for w in &d.warnings {println!("{w}");} }
    for m in bundled::module_names().chain(["core"]) {
        let d = match Definition::link(Recipe::compose(&Part::Named("core".into()), &[Part::Named(m.into())], &NoFiles).unwrap_or_else(|e| panic!("{e}"))) { Ok(d) => d, Err(e) => {println!("{e}"); continue} };
        for w in &d.warnings {println!("{w}");}
        let b = limits::Budget::start(&Default::default());
        for e in &d.recipe.module(m).unwrap().file.example {
            let p = match derive::program::Parsed::read(&d, &syntax::source::Source::new("e", e.program.get_ref()), false, &b) { Ok(p) => p, Err(derive::program::Unread::Syntax(e)|derive::program::Unread::Refused(e)) => {println!("{e}"); continue}, _=>continue};
            let st = e.given.iter().fold(derive::state::State::new(), |s,(k,v)| s.with(k, v.get_ref().as_integer().unwrap()));
            println!("{m}: {}", syntax::print::Printer::new(&d.grammar,&p.arena).text(p.term));
            if let Ok(s) = p.start(&d, Semantics::Ns, &st, &b) { let t = derive::tree::Trees::derive(s); print!("   "); for r in &t.roots { print!("{} ", t.forest.after(&t.forest.derivations[*r].answer)); } for w in &t.why {print!("{w}");} }
            let t = derive::trace::Trace::follow(p.start(&d, Semantics::Sos, &st, &b).unwrap(), |_,_| Some(0));
            if let Some(s) = t.steps.last() { print!(" | {} {}", t.steps.len(), t.forest.after(&t.forest.derivations[s.derivation].answer)); }
            if let derive::trace::Ending::Stuck(w) = &t.ending { print!(" {}", w[0]); }
            println!();
        }
    }
}
