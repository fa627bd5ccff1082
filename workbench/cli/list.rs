//! `whilst list`

use super::options::{Format, Options};
use super::{Failure, Status, input, output};
use crate::api::header::Header;
use crate::language::catalogue::{Catalogue, Listing};

/// List the bundled languages and modules, with any that --lang and --with load
#[derive(clap::Args)]
#[command(after_help = "Example:\n  whilst list")]
pub struct Args {}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, Failure> {
        let format = options.format("list", &[Format::Text, Format::Json])?;
        let catalogue = Catalogue::of(&input::language(options, &Header::default())?.0.recipe)?;
        if format == Format::Json {
            return output::write(|out| output::json(out, &catalogue)).map(|()| Status::Answered);
        }
        let width = catalogue
            .languages
            .iter()
            .chain(&catalogue.modules)
            .map(|listing| listing.name.chars().count())
            .max()
            .unwrap_or(0);
        output::write(|out| {
            for (title, listings) in
                [("Languages (--lang)", &catalogue.languages), ("\nModules (--with)", &catalogue.modules)]
            {
                writeln!(out, "{title}")?;
                listings
                    .iter()
                    .try_for_each(|Listing { name, about, .. }| writeln!(out, "  {name:width$}  {about}"))?;
            }
            Ok(())
        })?;
        Ok(Status::Answered)
    }
}
