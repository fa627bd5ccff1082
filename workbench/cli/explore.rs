//! `whilst explore`

use super::input::Input;
use super::options::Options;
use super::status::{CommandError, Status};
use crate::api::{Diagnostic, Format};
use crate::render::typeset::{configurations, svg};

/// Visit the whole SOS graph: the outcomes, exact counts, and a shortest path to each kind of outcome
#[derive(clap::Args)]
#[command(after_help = "Examples:
  whilst explore -e 'x := 1 or (x := 2; abort)'
  whilst explore --format svg -e 'x := 1 par (x := 2; x := x + 2)' > graph.svg")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// In SVG and DOT, fold and then cut a graph with more nodes than this
    #[arg(long, value_name = "N", default_value_t = configurations::DEFAULT_NODES as u32, value_parser = clap::value_parser!(u32).range(1..))]
    max_nodes: u32,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, CommandError> {
        let style = options.style("explore", &[Format::Text, Format::Json, Format::Svg, Format::Dot])?;
        let max_nodes = self.max_nodes as usize;
        if style.format == Format::Svg && max_nodes > svg::diagram::MAX_NODES {
            let error = Diagnostic::new(format!("SVG is laid out for at most {} nodes", svg::diagram::MAX_NODES));
            return Err(error.help("`--format dot` takes any number").into());
        }
        let (program, resources) = self.input.load(options)?;
        let (state, budget) = (options.state()?, &resources.budget);
        match style.format {
            Format::Svg | Format::Dot => resources.answer(program.drawing(&state, max_nodes, budget)?, style),
            _ => resources.answer(program.survey(&state, budget)?, style),
        }
    }
}
