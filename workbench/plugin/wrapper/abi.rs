//! The types of `whilst_plugin.h`, which says what each field means.

use std::ffi::{c_char, c_void};

use num_bigint::{BigInt, Sign};

pub(crate) const VERSION: u32 = 1;

pub(crate) const DONE: i32 = 0;
pub(crate) const TOO_BIG: i32 = 1;
pub(crate) const GAVE_UP: i32 = 2;
pub(crate) const FAILED: i32 = 3;

/// `whilst_manifest`
#[repr(C)]
pub struct Manifest {
    pub(crate) abi_version: u32,
    pub(crate) module: *const c_char,
    pub(crate) functions: *const Function,
    pub(crate) function_count: usize,
}

/// `whilst_function`
#[repr(C)]
pub struct Function {
    pub(crate) name: *const c_char,
    pub(crate) arity: usize,
    pub(crate) run: Option<Run>,
}

pub(crate) type Run = unsafe extern "C" fn(&Call) -> i32;

// SAFETY: a manifest points only at data that never changes.
unsafe impl Sync for Manifest {}
// SAFETY: a function's name never changes, and its code may run on any thread.
unsafe impl Sync for Function {}

/// `whilst_call`
#[repr(C)]
pub struct Call {
    pub(crate) arguments: *const Integer,
    pub(crate) give: unsafe extern "C" fn(&Call, *const Integer) -> bool,
    pub(crate) explain: unsafe extern "C" fn(&Call, *const c_char),
    pub(crate) host: *mut c_void,
}

/// `whilst_int`
#[repr(C)]
pub(crate) struct Integer {
    pub(crate) digits: *const u32,
    pub(crate) length: usize,
    pub(crate) negative: bool,
}

impl Integer {
    /// A view of what `BigInt::to_u32_digits` gave, which must outlive it.
    pub(crate) fn of((sign, digits): &(Sign, Vec<u32>)) -> Integer {
        Integer { digits: digits.as_ptr(), length: digits.len(), negative: *sign == Sign::Minus }
    }

    /// # Safety
    /// `digits` points at `length` digits, unless that is 0.
    pub(crate) unsafe fn read(&self) -> BigInt {
        // SAFETY: the caller's promise.
        let digits = unsafe { items(self.digits, self.length) };
        BigInt::from_slice(if self.negative { Sign::Minus } else { Sign::Plus }, digits)
    }
}

/// A C array, which may be null when it is empty.
///
/// # Safety
/// Unless `count` is 0, `first` points at that many items, which stay as they are for `'a`.
pub(crate) unsafe fn items<'a, T>(first: *const T, count: usize) -> &'a [T] {
    // SAFETY: the caller's promise.
    if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(first, count) } }
}
