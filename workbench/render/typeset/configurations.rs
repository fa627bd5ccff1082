//! The configuration graph as a diagram. One too big to read has its straight runs folded, and then is cut.

use super::diagram::{Diagram, Edge, Kind, Node};
use super::line::{self, Line};
use crate::derive::judgement::Answer;
use crate::explore::picture::Picture;
use crate::limits::Stop;
use crate::render::legend::{Entry, Legend, Widths};
use crate::render::words::count;
use crate::syntax::print::Piece;
use crate::syntax::term::Set;

/// How many nodes are drawn, unless the user says.
pub const DEFAULT_NODES: usize = 40;
/// How many configurations a picture should hold, for folding to choose from.
pub const CONSIDERED: usize = 5000;
/// How many outcomes beyond the cut are still drawn.
const MAX_DISTANT: usize = 10;
/// A node with thousands of edges is no more readable than thousands of nodes.
const EDGES_PER_NODE: usize = 4;
const WIDTHS: Widths = Widths { statement: 24, state: 64 };
const NODE_COLUMNS: usize = 38;
const MAX_NODE_LINES: usize = 8;
const EDGE_COLUMNS: usize = 20;
const MAX_RULES: usize = 5;
/// A long program must not dwarf its graph: the legend has this many more statements than nodes, this wide.
const SPARE_NAMES: usize = 30;
const MAX_MEANING: usize = 600;

pub struct Drawn {
    pub diagram: Diagram,
    /// Which node of the picture each node of the diagram is.
    pub origins: Vec<usize>,
    /// Says what was left out, if anything was.
    pub omission: Option<String>,
}

/// A path through nodes that are not drawn.
struct Run {
    from: usize,
    to: usize,
    last_edge: usize,
    steps: usize,
}

struct Condenser<'p, 'a> {
    picture: &'p Picture<'a>,
    outgoing: Vec<Vec<usize>>,
    /// The last edge of a shortest path to each node.
    reached_by: Vec<Option<usize>>,
    kept: Vec<bool>,
}

pub fn draw(picture: &Picture, stop: Option<&Stop>, max_nodes: usize) -> Drawn {
    let mut condenser = Condenser::new(picture);
    if picture.nodes.len() > max_nodes {
        condenser.fold();
    }
    let mut runs = condenser.runs();
    let is_folded = runs.iter().any(|run| run.steps > 1);
    let is_trimmed = condenser.cut(&mut runs, max_nodes);
    let degrees = degrees(picture, &runs);
    if is_trimmed {
        condenser.add_distant_outcomes(&mut runs);
    }
    let origins: Vec<usize> = (0..picture.nodes.len()).filter(|&node| condenser.kept[node]).collect();

    let program = picture.nodes.first().and_then(|start| start.configuration.value);
    let mut legend = program.map(|program| Legend::new(&picture.forest, program, WIDTHS));
    let node = |&node: &usize| {
        // A limit may have ended a branch at a node that is neither final nor stuck.
        let steps = condenser.outgoing[node].len().max(usize::from(kind(picture, node) == Kind::Plain));
        let is_cut = picture.nodes[node].is_cut || degrees[node] < steps;
        Some(Node { lines: label(picture, legend.as_mut()?, node), kind: kind(picture, node), is_cut })
    };
    let nodes: Vec<Node> = origins.iter().filter_map(node).collect();
    let edges = runs.iter().map(|run| edge(picture, run, &origins)).collect();

    let is_cut = is_trimmed || picture.nodes.len() < picture.total;
    let found = count(picture.total, "configuration") + if stop.is_some() { " found so far" } else { "" };
    let omission = match (is_cut, is_folded) {
        (true, _) if origins.len() == picture.total => {
            Some(format!("Cut: only {} between the {found} are drawn.", count(runs.len(), "transition")))
        }
        (true, _) => {
            Some(format!("Cut: {} of {found} are drawn. There may be outcomes and cycles that are not.", origins.len()))
        }
        (false, true) => Some(format!("Condensed: straight runs are folded, leaving {} of {found}.", origins.len())),
        (false, false) => None,
    };
    let whole = || format!("{found} and {}.", count(picture.edges.len(), "transition"));
    let mut notes: Vec<String> =
        [omission.clone().unwrap_or_else(whole)].into_iter().chain(super::incomplete(stop)).collect();
    let mut legend = legend.map(Legend::entries).unwrap_or_default();
    if shorten(&mut legend, nodes.len() + SPARE_NAMES) {
        notes.push("The legend is too long to give in full.".to_owned());
    }
    Drawn { diagram: Diagram { title: "Configuration graph".into(), nodes, edges, legend, notes }, origins, omission }
}

impl<'p, 'a> Condenser<'p, 'a> {
    fn new(picture: &'p Picture<'a>) -> Self {
        let size = picture.nodes.len();
        let (mut outgoing, mut reached_by) = (vec![Vec::new(); size], vec![None; size]);
        for (index, edge) in picture.edges.iter().enumerate() {
            outgoing[edge.from].push(index);
            if edge.from < edge.to {
                reached_by[edge.to].get_or_insert(index);
            }
        }
        Condenser { picture, outgoing, reached_by, kept: vec![true; size] }
    }

    /// Drops the nodes with one way in and one way out. Every cycle keeps the node by which it is entered.
    fn fold(&mut self) {
        let mut incoming = vec![0; self.kept.len()];
        self.picture.edges.iter().for_each(|edge| incoming[edge.to] += 1);
        for (index, node) in self.picture.nodes.iter().enumerate().skip(1) {
            self.kept[index] = incoming[index] != 1 || self.outgoing[index].len() != 1 || node.is_cut;
        }
    }

    fn runs(&self) -> Vec<Run> {
        let edges = &self.picture.edges;
        let follow = |first: usize| {
            let mut run = Run { from: edges[first].from, to: edges[first].to, last_edge: first, steps: 1 };
            while !self.kept[run.to] {
                let next = self.outgoing[run.to][0];
                run = Run { to: edges[next].to, last_edge: next, steps: run.steps + 1, ..run };
            }
            run
        };
        (0..edges.len()).filter(|&edge| self.kept[edges[edge].from]).map(follow).collect()
    }

    /// Keeps the nodes nearest the start, and says whether anything was dropped.
    fn cut(&mut self, runs: &mut Vec<Run>, max_nodes: usize) -> bool {
        let all = runs.len();
        self.kept.iter_mut().filter(|kept| **kept).skip(max_nodes).for_each(|kept| *kept = false);
        runs.retain(|run| self.kept[run.from] && self.kept[run.to]);
        let mut spare = max_nodes.saturating_mul(EDGES_PER_NODE);
        runs.retain(|run| {
            spare = spare.saturating_sub(1);
            spare > 0 || self.reached_by[run.to] == Some(run.last_edge)
        });
        runs.len() < all
    }

    /// Joins outcomes beyond the cut to the drawn part, each by what is missing of a shortest path.
    fn add_distant_outcomes(&mut self, runs: &mut Vec<Run>) {
        let (picture, mut seen) = (self.picture, Set::default());
        let mut outcomes: Vec<usize> = (0..self.kept.len()).collect();
        outcomes.retain(|&node| match kind(picture, node) {
            Kind::Plain => false,
            Kind::OnCycle => seen.insert((Kind::OnCycle as u8, None)),
            kind => seen.insert((kind as u8, Some(picture.forest.after(&picture.nodes[node].configuration)))),
        });
        outcomes.retain(|&node| !self.kept[node]);
        // However many finals there are, a stuck configuration or a cycle is the news.
        let first = |wanted| outcomes.iter().copied().find(|&node| kind(picture, node) == wanted);
        let news = [first(Kind::Stuck), first(Kind::OnCycle)];
        outcomes.sort_by_key(|&node| !news.contains(&Some(node)));
        for to in outcomes.into_iter().take(MAX_DISTANT) {
            let Some(last_edge) = self.reached_by[to] else { continue };
            let mut run = Run { from: picture.edges[last_edge].from, to, last_edge, steps: 1 };
            while let Some(edge) = self.reached_by[run.from].filter(|_| !self.kept[run.from]) {
                run = Run { from: picture.edges[edge].from, steps: run.steps + 1, ..run };
            }
            if self.kept[run.from] {
                self.kept[to] = true;
                runs.push(run);
            }
        }
    }
}

/// Keeps every state and the first `names` statements, each to a paragraph, and says whether anything was lost.
fn shorten(legend: &mut Vec<Entry>, names: usize) -> bool {
    let (all, mut seen) = (legend.len(), 0);
    legend.retain(|entry| {
        seen += 1;
        seen <= names || entry.name.starts_with('s')
    });
    let mut is_shortened = legend.len() < all;
    for entry in legend.iter_mut().filter(|entry| line::columns(&entry.meaning) > MAX_MEANING) {
        entry.meaning = line::wrap(&entry.meaning, MAX_MEANING).swap_remove(0);
        entry.meaning.extend([Piece::Space, Piece::math("…")]);
        is_shortened = true;
    }
    is_shortened
}

fn degrees(picture: &Picture, runs: &[Run]) -> Vec<usize> {
    let mut degrees = vec![0; picture.nodes.len()];
    runs.iter().for_each(|run| degrees[run.from] += 1);
    degrees
}

fn kind(picture: &Picture, node: usize) -> Kind {
    match &picture.nodes[node] {
        node if node.configuration.value.is_none() => Kind::Final,
        node if node.is_stuck => Kind::Stuck,
        node if node.cycle.is_some() => Kind::OnCycle,
        _ => Kind::Plain,
    }
}

/// The statement above the state.
fn label(picture: &Picture, legend: &mut Legend, node: usize) -> Vec<Line> {
    let configuration = picture.nodes[node].configuration;
    let statement = configuration.value.map(|statement| legend.term(statement));
    let state = legend.answer(&Answer { value: None, ..configuration });
    let wrap = |part: Line| line::at_most(line::wrap(&part, NODE_COLUMNS), MAX_NODE_LINES);
    statement.into_iter().chain([state]).flat_map(wrap).collect()
}

fn edge(picture: &Picture, run: &Run, origins: &[usize]) -> Edge {
    let mut rules = picture.edges[run.last_edge].derivation.map_or(Vec::new(), |step| picture.forest.rule_names(step));
    if rules.len() > MAX_RULES {
        rules.splice(2..rules.len() - 2, ["…"]);
    }
    let text = if run.steps > 1 { count(run.steps, "step") } else { rules.join(", ") };
    let longest = rules.iter().map(|rule| rule.len() + 1).fold(EDGE_COLUMNS, usize::max);
    let cycle = |node: usize| picture.nodes[node].cycle;
    Edge {
        from: origins.partition_point(|&node| node < run.from),
        to: origins.partition_point(|&node| node < run.to),
        lines: line::wrap_text(&text, longest).into_iter().map(|line| vec![Piece::Name(line)]).collect(),
        is_folded: run.steps > 1,
        is_on_cycle: cycle(run.from).is_some() && cycle(run.from) == cycle(run.to),
    }
}
