//! Runs petgraph's algorithms on a program's configuration graph, and writes it as DOT: `cargo run --example graph`.

use whilst::petgraph::algo::{dijkstra, tarjan_scc};
use whilst::petgraph::dot::Dot;
use whilst::petgraph::graph::NodeIndex;
use whilst::{Language, Limits, State};

fn main() -> Result<(), whilst::Error> {
    let program = Language::builder("while").build()?.parse("(while f = 0 do skip) par f := 1")?;
    let explored = program.graph(&State::new(), &Limits::default())?;
    let graph = explored.petgraph();

    let distances = dijkstra(graph, NodeIndex::new(0), None, |_| 1);
    for node in graph.node_indices().filter(|&node| graph[node].is_final()) {
        println!("// {} is reached in {} steps", graph[node], distances[&node]);
    }
    for cycle in tarjan_scc(graph).into_iter().filter(|nodes| nodes.len() > 1) {
        println!("// {} configurations lie on a cycle", cycle.len());
    }
    print!("{}", Dot::new(graph));
    Ok(())
}
