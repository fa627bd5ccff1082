//! Native plugins, and `whilst new`.
