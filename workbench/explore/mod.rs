//! All the steps: visits every configuration that the machine can reach, and says what that shows.
//!
//! For `x := 1 par y := 2`, the search packs the start into a key of one word and stores it as node 0. It asks the
//! machine for the successors, packs those, and finds them new: nodes 1 and 2. Each of them leads to the same final state,
//! which the second time is found in the store. That is `explore`: 4 nodes and 4 edges. `run` also *reduces*. It sees
//! that the threads touch different variables, so it follows only the first, and takes such forced steps without storing
//! them.
//!
//! | Part | Holds |
//! |---|---|
//! | `store/` | Packed keys, and the set of those visited |
//! | `graph/` | The edges, and paths and cycles through them |
//! | `reduce/` | Which steps can stand for all |
//! | `search/` | The one breadth-first search, for both semantics |
//! | `exploration.rs`, `picture.rs`, `outcomes.rs` | What a finished search shows, in the user's terms |

pub mod exploration;
mod graph;
pub mod outcomes;
pub mod picture;
mod reduce;
mod search;
mod store;
