//! What `export_plugin!` expands to calls of.

use std::cell::Cell;
use std::ffi::CString;
use std::panic;
use std::sync::Once;

use super::abi::{self, Call, Function, Integer, Manifest, Run};
use super::{BigInt, Halt, Results};

/// The manifest of a module, whose text ends in NUL.
pub const fn manifest(module: &'static str, functions: &'static [Function]) -> Manifest {
    Manifest {
        abi_version: abi::VERSION,
        module: module.as_ptr().cast(),
        functions: functions.as_ptr(),
        function_count: functions.len(),
    }
}

/// The entry of a function, whose name ends in NUL. Its type gives its arity.
pub const fn function<const N: usize>(name: &'static str, _: fn([BigInt; N]) -> Results, run: Run) -> Function {
    Function { name: name.as_ptr().cast(), arity: N, run: Some(run) }
}

/// Answers a call. No panic leaves it, since one cannot cross into whilst.
///
/// # Safety
/// `call` has `N` arguments.
pub unsafe fn run<const N: usize>(call: &Call, function: fn([BigInt; N]) -> Results) -> i32 {
    // SAFETY: the caller vouches for the count, and whilst for the digits of each.
    let arguments = std::array::from_fn(|index| unsafe { abi::items(call.arguments, N)[index].read() });
    IN_CALL.set(true);
    let results = panic::catch_unwind(|| function(arguments));
    IN_CALL.set(false);
    let panicked = |_| Err(Halt::Failed(PANIC.take().unwrap_or_else(|| "it panicked".to_owned())));
    let (status, reason) = match results.unwrap_or_else(panicked) {
        Ok(results) => {
            for digits in results.iter().map(BigInt::to_u32_digits) {
                // SAFETY: the call is still open, and the digits outlive `give`, which copies them.
                if !unsafe { (call.give)(call, &Integer::of(&digits)) } {
                    break;
                }
            }
            return abi::DONE;
        }
        Err(Halt::TooBig) => return abi::TOO_BIG,
        Err(Halt::GaveUp(reason)) => (abi::GAVE_UP, reason),
        Err(Halt::Failed(reason)) => (abi::FAILED, reason),
    };
    let reason = CString::new(reason.replace('\0', " ")).unwrap_or_default();
    // SAFETY: the call is still open, and the text outlives `explain`, which copies it.
    unsafe { (call.explain)(call, reason.as_ptr()) };
    status
}

thread_local! {
    static IN_CALL: Cell<bool> = const { Cell::new(false) };
    static PANIC: Cell<Option<String>> = const { Cell::new(None) };
}

/// Keeps the place and message of a panic in a call for whilst to report, where each thread would print its own.
pub fn catch_panic_messages() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| match IN_CALL.get() {
            true => PANIC.set(Some(format!("it {info}").replacen('\n', " ", 1))),
            false => usual(info),
        }));
    });
}
