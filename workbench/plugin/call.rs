//! Calls a plugin's function and collects its results.

use std::ffi::{CStr, c_char};

use super::wrapper::abi::{self, Call, Integer, Run};
use crate::limits::{PLUGIN_STACK, ROOMY_STACK, Stop};
use crate::syntax::int::Int;

/// How many results one call may give, and how many digits they may have in all.
const MAX_RESULTS: usize = 1 << 20;
const MAX_DIGITS: usize = 1 << 24;

/// A function of a loaded plugin.
pub struct Callee {
    /// What messages call it.
    title: String,
    arity: usize,
    run: Run,
}

/// What a function has said so far in one call.
#[derive(Default)]
struct Reply {
    results: Vec<Int>,
    digits: usize,
    reason: Option<String>,
    refused: Option<BadResult>,
}

/// Why a result was not taken.
enum BadResult {
    Null,
    Limit(Stop),
}

impl Callee {
    /// # Safety
    /// `run` keeps to the header when it is given `arity` arguments, and stays loaded.
    pub unsafe fn new(title: String, arity: usize, run: Run) -> Callee {
        Callee { title, arity, run }
    }

    pub fn call(&self, arguments: &[Int]) -> Result<Vec<Int>, Stop> {
        let _span = tracing::trace_span!("native", function = self.title).entered();
        let fault = |what: String| Err(Stop::Plugin(format!("{} {what}", self.title)));
        if arguments.len() != self.arity {
            return fault(format!("has arity {}, but its module gives it arity {}", self.arity, arguments.len()));
        }
        let digits: Vec<_> = arguments.iter().map(|argument| argument.to_big().to_u32_digits()).collect();
        let arguments: Vec<Integer> = digits.iter().map(Integer::of).collect();
        let mut reply = Reply::default();
        let call = Call { arguments: arguments.as_ptr(), give, explain, host: (&raw mut reply).cast() };
        // SAFETY: the count is the arity, and all that `call` points at outlives the function's run.
        let status = crate::limits::with_stack(PLUGIN_STACK, ROOMY_STACK, || unsafe { (self.run)(&call) });
        let reason = reply.reason.map(|reason| format!(": {reason}")).unwrap_or_default();
        match (status, reply.refused) {
            (abi::FAILED, _) => fault(format!("failed{reason}")),
            (_, Some(BadResult::Null)) => fault("gave a null pointer as a result".to_owned()),
            (_, Some(BadResult::Limit(stop))) => Err(stop),
            (abi::DONE, None) => Ok(reply.results),
            (abi::TOO_BIG, None) => Err(Stop::NumberSize),
            (abi::GAVE_UP, None) => Err(Stop::GaveUp(format!("{} gave up{reason}", self.title))),
            (other, None) => fault(format!("returned {other}, which is no status")),
        }
    }
}

impl Reply {
    /// # Safety
    /// The result's digits are null, or as many as it says.
    unsafe fn take(&mut self, result: Option<&Integer>) -> Result<(), BadResult> {
        let result = result.filter(|result| result.length == 0 || !result.digits.is_null()).ok_or(BadResult::Null)?;
        if result.length > MAX_DIGITS {
            return Err(BadResult::Limit(Stop::NumberSize));
        }
        self.digits += result.length;
        if self.results.len() >= MAX_RESULTS || self.digits > MAX_DIGITS {
            return Err(BadResult::Limit(Stop::Choices));
        }
        // SAFETY: the caller's promise, and null is ruled out.
        let number = Int::from_big(unsafe { result.read() });
        self.results.push(number.within_limit().map_err(BadResult::Limit)?);
        Ok(())
    }
}

/// # Safety
/// `call` is open on this thread, and `result` is null or a valid integer.
unsafe extern "C" fn give(call: &Call, result: *const Integer) -> bool {
    // SAFETY: `host` is the reply of the open call, which nothing else uses until the function returns.
    let reply = unsafe { &mut *call.host.cast::<Reply>() };
    if reply.refused.is_none() {
        // SAFETY: the caller's promise.
        reply.refused = unsafe { reply.take(result.as_ref()) }.err();
    }
    reply.refused.is_none()
}

/// # Safety
/// `call` is open on this thread, and `reason` is null or a C string.
unsafe extern "C" fn explain(call: &Call, reason: *const c_char) {
    // SAFETY: as in `give`.
    let reply = unsafe { &mut *call.host.cast::<Reply>() };
    // SAFETY: the caller's promise, and null is ruled out.
    reply.reason = (!reason.is_null()).then(|| unsafe { CStr::from_ptr(reason) }.to_string_lossy().into_owned());
}
