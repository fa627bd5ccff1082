//! `whilst serve`

use super::options::Options;
use super::{Failure, Status};

#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn run(self, _: &Options) -> Result<Status, Failure> {
        Err(crate::Diagnostic::new("this build has no `serve`").into())
    }
}
