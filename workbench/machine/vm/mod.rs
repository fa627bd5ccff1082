//! Register code, and the loop that runs it. The code of `if x > 0 then S1 else S2` is: jump if `x ≤ 0`; commit "go to
//! S1"; jump to the end; commit "go to S2"; end. A *commit* reports a transition, and changes nothing itself, so one
//! run of the code finds every successor.

pub mod code;
pub mod open;
pub mod run;
