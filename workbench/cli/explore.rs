//! `whilst explore`

use super::input::Input;
use super::options::{Format, Options};
use super::{Failure, Status, output, tell};
use crate::render::typeset::{configurations, dot, svg};
use crate::render::{json, size, text};
use crate::syntax::diagnostic::Diagnostic;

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
    pub fn run(self, options: &Options) -> Result<Status, Failure> {
        let format = options.format("explore", &[Format::Text, Format::Json, Format::Svg, Format::Dot])?;
        let max_nodes = self.max_nodes as usize;
        if format == Format::Svg && max_nodes > svg::diagram::MAX_NODES {
            let error = Diagnostic::new(format!("SVG is laid out for at most {} nodes", svg::diagram::MAX_NODES));
            return Err(error.help("`--format dot` takes any number").into());
        }
        let (program, resources) = self.input.load(options)?;
        let mut exploration = program.exploration(&options.state()?, &resources.budget)?;

        if matches!(format, Format::Svg | Format::Dot) {
            let picture = exploration.picture(configurations::CONSIDERED.max(max_nodes));
            let drawn = configurations::draw(&picture, exploration.stop(), max_nodes);
            let write = if format == Format::Svg { svg::diagram::diagram } else { dot::diagram };
            let status = resources.answer(exploration.stop(), |out, _| write(out, &drawn.diagram))?;
            if let Some(omission) = drawn.omission {
                tell(Diagnostic::new(omission).help("`--max-nodes` draws more").into_warning());
            }
            return Ok(status);
        }
        let (outcomes, counts, mut paths) = (exploration.outcomes(true), exploration.counts(), exploration.paths());
        if format == Format::Json {
            let all = [&mut paths.to_final, &mut paths.to_stuck, &mut paths.to_loop];
            all.into_iter().flatten().for_each(|path| size::trim_path(path));
        }
        resources.answer(outcomes.stop.as_ref(), |out, cutoff| match format {
            Format::Json => output::json(out, &json::explore(&outcomes, counts, &paths, cutoff)),
            _ => text::outcomes::explore(out, &outcomes, counts, &paths, cutoff),
        })
    }
}
