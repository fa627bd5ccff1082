//! Takes SOS steps one at a time, and then walks an NS derivation tree: `cargo run --example walk`.

use whilst::{Answer, Derivation, Language, Limits, State};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let program = Language::builder("while").build()?.parse("y := 1; while x > 1 do (y := y * x; x := x - 1)")?;
    let (state, limits) = (State::new().with("x", 2), Limits::default());

    let mut configuration = program.configuration(&state)?;
    println!("  {configuration}");
    while let Some(step) = configuration.steps(&limits)?.first() {
        configuration = step.target().clone();
        println!("⇒ {configuration}  by {step}");
    }

    let trees = program.trees(&state, &limits)?;
    trees.roots().for_each(|root| outline(root, 0));
    Ok(trees.write_json(&mut std::io::stdout())?)
}

fn outline(node: Derivation, depth: usize) {
    println!("{}[{}] {} ends in {}", "  ".repeat(depth), node.rule(), node.phrase(), node.after());
    node.premises().for_each(|premise| outline(premise, depth + 1));
}
