//! Writes each kind of answer in each of its formats.

use std::cell::RefCell;
use std::io::{self, Write};

use serde::Serialize;

use crate::check::Report;
use crate::derive::trace::Trace;
use crate::derive::tree::Trees;
use crate::explore::exploration::Paths;
use crate::explore::outcomes::{Counts, Outcomes};
use crate::explore::picture::Picture;
use crate::export::coq::Exported;
use crate::language::catalogue::Catalogue;
use crate::language::{Definition, Semantics};
use crate::limits::Stop;
use crate::prove::question::Verdict;
use crate::prove::table::Table;
use crate::render::cutoff::Cutoff;
use crate::render::typeset::proof::{Figure, OWN_WIDTH, PAGE_WIDTH};
use crate::render::typeset::{configurations, dot, latex, locations, svg};
use crate::render::{check, equiv, flow, json, size, table, text};
use crate::specialise::flow::Flow;
use crate::syntax::diagnostic::Diagnostic;

/// An answer that can be written as the `whilst` command writes it.
///
/// ```
/// use whilst::{Answer, Language, Limits, Semantics, State};
///
/// let program = Language::builder("while").build()?.parse("x := 1")?;
/// let mut text = Vec::new();
/// program.run(Semantics::Ns, &State::new(), &Limits::default())?.write_text(&mut text)?;
/// assert_eq!(String::from_utf8(text)?, "1 final state:\n  [x ↦ 1]\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[allow(private_bounds, reason = "only whilst's own answers implement it")]
pub trait Answer: Written {
    /// Writes it for a person to read.
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write(out, &Style::of(Format::Text))
    }

    /// Writes it as one line of JSON.
    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write(out, &Style::of(Format::Json))
    }
}

impl Answer for Outcomes {}
impl Answer for Verdict {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Format {
    Text,
    Json,
    Latex,
    Svg,
    Dot,
}

/// How an answer is to be written.
pub(crate) struct Style {
    pub format: Format,
    /// LaTeX is a whole document.
    pub standalone: bool,
    /// How wide a tree may be, if the user has said; and how wide the terminal is.
    pub width: Option<usize>,
    pub columns: usize,
    pub cutoff: Cutoff,
    /// Gets a warning for whatever a picture leaves out.
    pub omissions: RefCell<Vec<Diagnostic>>,
}

/// What an answer comes to, apart from any limit.
pub(crate) enum Standing {
    Answered,
    Refuted,
    /// With the reason, unless the answer gives it.
    Unknown(Option<String>),
}

pub(crate) trait Written {
    /// Only in a format that this kind of answer has.
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()>;

    /// The limit that the work met.
    fn limit(&self) -> Option<&Stop> {
        None
    }

    fn standing(&self) -> Standing {
        Standing::Answered
    }

    /// Drops what would be too long to write in this format.
    fn trim(&mut self, _format: Format) {}
}

impl Style {
    pub fn of(format: Format) -> Style {
        Style {
            format,
            standalone: false,
            width: None,
            columns: 120,
            cutoff: Cutoff::default(),
            omissions: RefCell::default(),
        }
    }

    fn tree_width(&self) -> usize {
        self.width.unwrap_or(match self.format {
            Format::Latex if !self.standalone => PAGE_WIDTH,
            Format::Latex | Format::Svg => OWN_WIDTH,
            _ => self.columns,
        })
    }

    fn omits(&self, omission: Option<String>, help: &str) {
        self.omissions
            .borrow_mut()
            .extend(omission.map(|omission| Diagnostic::new(omission).help(help).into_warning()));
    }
}

pub(super) fn line_of_json(out: &mut dyn Write, answer: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, answer)?;
    writeln!(out)
}

impl Written for Outcomes {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        match style.format {
            Format::Json => line_of_json(out, &json::run(self, &style.cutoff)),
            _ => text::outcomes::run(out, self, &style.cutoff),
        }
    }

    fn limit(&self) -> Option<&Stop> {
        self.stop.as_ref()
    }
}

impl Written for Table {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        match style.format {
            Format::Json => line_of_json(out, &table::json(self, &style.cutoff)),
            _ => table::text(out, self, &style.cutoff),
        }
    }

    fn limit(&self) -> Option<&Stop> {
        self.stop.as_ref()
    }
}

/// What `explore` says.
pub(crate) struct Survey<'p> {
    pub outcomes: Outcomes,
    pub counts: Counts,
    pub paths: Paths<'p>,
}

impl Written for Survey<'_> {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        match style.format {
            Format::Json => line_of_json(out, &json::explore(&self.outcomes, self.counts, &self.paths, &style.cutoff)),
            _ => text::outcomes::explore(out, &self.outcomes, self.counts, &self.paths, &style.cutoff),
        }
    }

    fn limit(&self) -> Option<&Stop> {
        self.outcomes.stop.as_ref()
    }

    fn trim(&mut self, format: Format) {
        let paths = [&mut self.paths.to_final, &mut self.paths.to_stuck, &mut self.paths.to_loop];
        paths.into_iter().flatten().filter(|_| format == Format::Json).for_each(size::trim_path);
    }
}

/// The configuration graph, to be drawn with at most so many nodes.
pub(crate) struct Drawing<'p> {
    pub picture: Picture<'p>,
    pub max_nodes: usize,
}

impl Written for Drawing<'_> {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        let drawn = configurations::draw(&self.picture, self.limit(), self.max_nodes);
        style.omits(drawn.omission, "`--max-nodes` draws more");
        if style.format == Format::Svg {
            svg::diagram::diagram(out, &drawn.diagram)
        } else {
            dot::diagram(out, &drawn.diagram)
        }
    }

    fn limit(&self) -> Option<&Stop> {
        self.picture.stop.as_ref()
    }
}

/// A derivation sequence, with each step's own derivation if `derivations`.
pub(crate) struct Sequence<'p> {
    pub trace: Trace<'p>,
    pub derivations: bool,
}

impl Written for Sequence<'_> {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        let width = self.derivations.then(|| style.tree_width());
        match style.format {
            Format::Json => line_of_json(out, &json::trace(&self.trace, self.derivations, &style.cutoff)),
            Format::Latex => latex::trace::trace(out, &self.trace, width, style.standalone),
            _ => text::trace::trace(out, &self.trace, width, &style.cutoff),
        }
    }

    fn limit(&self) -> Option<&Stop> {
        self.trace.stop()
    }

    fn trim(&mut self, format: Format) {
        size::trim_trace(&mut self.trace, format == Format::Json, self.derivations);
    }
}

impl Written for Trees<'_> {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        let figure = || {
            let figure = Figure::of(self);
            style.omits(figure.proofs.omission(), "text and JSON hold the whole");
            figure
        };
        match style.format {
            Format::Json => line_of_json(out, &json::trees(self, &style.cutoff)),
            Format::Latex => latex::tree::trees(out, &figure(), style.tree_width(), style.standalone),
            Format::Svg => svg::tree::trees(out, &figure(), style.tree_width()),
            _ => text::tree::trees(out, self, style.tree_width(), &style.cutoff),
        }
    }

    fn limit(&self) -> Option<&Stop> {
        self.stop.as_ref()
    }

    fn trim(&mut self, format: Format) {
        if matches!(format, Format::Text | Format::Json) {
            size::trim_trees(self, format == Format::Json);
        }
    }
}

/// Whether a judgement holds, with its derivations.
pub(crate) struct Judged<'l>(pub Trees<'l>);

impl Judged<'_> {
    /// `None` if a limit was met before any derivation was found.
    fn holds(&self) -> Option<bool> {
        let is_found = !self.0.roots.is_empty() || self.0.unlisted > 0;
        (is_found || self.0.stop.is_none()).then_some(is_found)
    }
}

impl Written for Judged<'_> {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        match style.format {
            Format::Json => line_of_json(out, &json::judged(self.holds(), &self.0, &style.cutoff)),
            _ => self.0.write(out, style),
        }
    }

    fn limit(&self) -> Option<&Stop> {
        self.0.limit()
    }

    fn standing(&self) -> Standing {
        if self.holds() == Some(false) { Standing::Refuted } else { Standing::Answered }
    }

    fn trim(&mut self, format: Format) {
        self.0.trim(format);
    }
}

impl Written for Flow {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        match style.format {
            Format::Text => flow::text(out, self),
            Format::Json => line_of_json(out, &flow::json(self)),
            Format::Latex => latex::flow::flow(out, self, style.standalone),
            Format::Dot => dot::diagram(out, &locations::draw(self, usize::MAX).0),
            Format::Svg => {
                let (diagram, omission) = locations::draw(self, locations::MAX_LAID_OUT);
                style.omits(omission, "`--format dot` holds the whole");
                svg::diagram::diagram(out, &diagram)
            }
        }
    }

    fn standing(&self) -> Standing {
        self.unfinished.as_ref().map_or(Standing::Answered, |why| Standing::Unknown(Some(why.to_string())))
    }
}

impl Written for Verdict {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        match style.format {
            Format::Json => line_of_json(out, &equiv::one_json(self)),
            _ => equiv::one_text(out, self, false),
        }
    }
}

/// The verdict in each semantics that was asked about.
pub(crate) struct Verdicts {
    pub each: Vec<(Semantics, Verdict)>,
    pub refines: bool,
}

impl Written for Verdicts {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        match style.format {
            Format::Json => line_of_json(out, &equiv::json(&self.each)),
            _ => equiv::text(out, &self.each, self.refines),
        }
    }

    fn standing(&self) -> Standing {
        let any = |is: fn(&Verdict) -> bool| self.each.iter().any(|(_, verdict)| is(verdict));
        if any(|verdict| matches!(verdict, Verdict::Different(_))) {
            Standing::Refuted
        } else if any(|verdict| matches!(verdict, Verdict::Unknown(_))) {
            Standing::Unknown(None)
        } else {
            Standing::Answered
        }
    }
}

impl Written for Report {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        if style.format == Format::Json { line_of_json(out, &check::json(self)) } else { check::text(out, self) }
    }

    fn limit(&self) -> Option<&Stop> {
        self.stop.as_ref()
    }

    fn standing(&self) -> Standing {
        if self.failures.is_empty() { Standing::Answered } else { Standing::Refuted }
    }
}

/// A language's syntax, equations and rules: all, or those of one semantics.
pub(crate) struct Rules<'l> {
    pub language: &'l Definition,
    pub only: Option<Semantics>,
}

impl Written for Rules<'_> {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        match style.format {
            Format::Json => line_of_json(out, &json::rules(self.language, self.only)),
            Format::Latex => latex::rules::rules(out, self.language, self.only, style.standalone),
            _ => text::rules::rules(out, self.language, self.only),
        }
    }
}

impl Written for Catalogue {
    fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        if style.format == Format::Json { line_of_json(out, self) } else { text::catalogue(out, self) }
    }
}

impl Written for Exported {
    fn write(&self, out: &mut dyn Write, _: &Style) -> io::Result<()> {
        out.write_all(self.text.as_bytes())
    }

    fn limit(&self) -> Option<&Stop> {
        self.stop.as_ref()
    }
}
