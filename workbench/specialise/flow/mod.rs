//! A program as a transition system over a program counter: its shapes are the locations, and its guarded commands the
//! transitions. `while x > 0 do x := x - 1` has three locations: the loop, its body, and the end. The steps from `while`
//! to `if`, and through the final `skip`, are folded away.

mod answer;
mod describe;
mod fold;
mod listing;
#[cfg(test)]
pub mod run;
mod system;

pub use self::answer::{Flow, Transition, Unfinished};
use self::describe::describe;
pub use self::listing::{Line, Listing, distinguished};
use self::system::System;
use crate::derive::program::Start;

pub fn flow(Start { work, goal, shown }: Start) -> Flow {
    let (mut system, program) = System::new(work, &goal);
    match system.build(program).and_then(|()| describe(&mut system, shown.clone())) {
        Ok(flow) => flow,
        Err(why) => Flow {
            listing: system.listing.lines,
            locations: Vec::new(),
            counter: String::new(),
            has_primed_names: false,
            variables: shown,
            transitions: Vec::new(),
            unfinished: Some(why),
        },
    }
}
