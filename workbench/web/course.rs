//! A course's files, which travel with each question and each link, so that neither needs a disk.

use std::path::{Component, Path};

use serde::{Deserialize, Serialize};

use crate::api::{Contents, Diagnostic, Files, Source};

/// Each with its path from the course's folder.
#[derive(Clone, Default, Deserialize, Serialize)]
pub struct Course(pub Vec<(String, String)>);

/// A path's names, with `.` and `..` worked out.
fn steps(path: &Path) -> Vec<Component<'_>> {
    path.components().fold(Vec::new(), |mut steps, step| {
        match step {
            Component::CurDir => {}
            Component::ParentDir if !steps.is_empty() => _ = steps.pop(),
            _ => steps.push(step),
        }
        steps
    })
}

impl Course {
    fn find(&self, path: &Path) -> Option<&(String, String)> {
        self.0.iter().find(|(name, _)| steps(Path::new(name)) == steps(path))
    }
}

impl Files for Course {
    fn exists(&self, path: &Path) -> bool {
        self.find(path).is_some()
    }

    fn open(&self, path: &Path, _: bool) -> Result<Contents, Diagnostic> {
        let missing = || Diagnostic::new(format!("`{}` is not bundled, and files are not read here", path.display()));
        self.find(path)
            .map(|(name, text)| Contents { source: Source::new(name, text), natives: Vec::new() })
            .ok_or_else(missing)
    }
}
