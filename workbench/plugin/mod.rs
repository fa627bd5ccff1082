//! Native plugins: the C ABI, its safe Rust wrapper, and the loader.

#[cfg(feature = "cli")]
pub(crate) fn load(path: &std::path::Path) -> Result<crate::language::compose::Contents, crate::Diagnostic> {
    Err(crate::Diagnostic::new(format!("{}: this build cannot load plugins", path.display())))
}
