//! The playground's server and page.
