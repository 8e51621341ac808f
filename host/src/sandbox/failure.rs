//! Puts a trap into words that name the limit and its flag.

use wasmtime::{Trap, WasmBacktrace};
use wasmtime_wasi::I32Exit;

use super::memory::OutOfMemory;
use crate::limits::Limits;
use crate::plain;
use crate::pricer::{Failure, FailureKind};

/// Bounds what one call may hand back: prices for about a million strikes.
pub(super) const MAX_RESULT_BYTES: usize = 32 << 20;
pub(super) fn explain(error: &wasmtime::Error, limits: &Limits, last_words: &str) -> Failure {
    let (kind, what) = classify(error, limits);
    // Where a deadline strikes differs between runs, and a report must not.
    if kind == FailureKind::Time {
        return Failure::new(kind, &what);
    }
    let mut message = what;
    if kind == FailureKind::Trap && !last_words.is_empty() {
        message += &format!(" after printing \"{last_words}\"");
    } else if let Some(function) = innermost_function(error) {
        message += &format!(" in `{}`", plain::line(&function, 100));
    }
    Failure::new(kind, &message)
}

fn classify(error: &wasmtime::Error, limits: &Limits) -> (FailureKind, String) {
    if error.is::<OutOfMemory>() {
        let limit = limits.memory_mib;
        let what = format!("the plugin passed the memory limit of {limit} MiB (--memory)");
        return (FailureKind::Memory, what);
    }
    if let Some(I32Exit(status)) = error.downcast_ref() {
        let what = format!("the plugin called exit({status})");
        return (FailureKind::Trap, what);
    }
    match error.downcast_ref::<Trap>() {
        Some(Trap::OutOfFuel) => {
            let limit = plain::exact(limits.fuel as f64);
            let what = format!("the plugin used up the fuel limit of {limit} (--fuel)");
            (FailureKind::Fuel, what)
        }
        Some(Trap::Interrupt) => {
            let limit = limits.timeout.as_secs_f64();
            let what =
                format!("the plugin ran or slept past the time limit of {limit} s (--timeout)");
            (FailureKind::Time, what)
        }
        Some(Trap::StackOverflow) => (FailureKind::Stack, "the plugin overflowed its stack".into()),
        Some(Trap::MemoryOutOfBounds) if is_under_the_stack(error) => (
            FailureKind::Stack,
            "the plugin overflowed its stack, by large local arrays or by deep recursion".into(),
        ),
        Some(Trap::UnreachableCodeReached) => {
            (FailureKind::Trap, "the plugin panicked or aborted".into())
        }
        // Wasmtime has no public type for these two errors.
        _ if error.root_cause().to_string().contains("(os error ") => (
            FailureKind::Machine,
            format!(
                "this machine could not run the plugin: {}",
                error.root_cause()
            ),
        ),
        _ if error.root_cause().to_string().contains("too much data") => (
            FailureKind::Trap,
            format!(
                "the plugin returned more than {} MiB",
                MAX_RESULT_BYTES >> 20
            ),
        ),
        _ => {
            let cause = plain::line(&error.root_cause().to_string(), 200);
            (FailureKind::Trap, format!("the plugin trapped ({cause})"))
        }
    }
}

/// Linkers put the stack first in memory, so that it overflows to just below address zero.
fn is_under_the_stack(error: &wasmtime::Error) -> bool {
    // Wasmtime gives the address only in words.
    let text = format!("{error:#}");
    let digits = text
        .split("at wasm address 0x")
        .nth(1)
        .and_then(|rest| rest.split(' ').next());
    let address = digits.and_then(|digits| u64::from_str_radix(digits, 16).ok());
    // An index of -1 from a null pointer lands higher still.
    address.is_some_and(|address| (0xc000_0000..0xffff_fff8).contains(&address))
}

/// The innermost named function that is not part of Rust's own library.
fn innermost_function(error: &wasmtime::Error) -> Option<String> {
    const RUNTIME: [&str; 8] = [
        "sbrk", "std", "core", "alloc", "dlmalloc", "__rust", "rust_", "abort",
    ];
    functions(error).find(|name| {
        let path = name.trim_start_matches('<');
        !RUNTIME.iter().any(|prefix| path.starts_with(prefix))
    })
}

/// The one that was running when the guest was stopped.
pub(super) fn running_function(error: &wasmtime::Error) -> Option<String> {
    functions(error).next().map(|name| plain::line(&name, 100))
}

/// The named ones on the guest's stack, from the innermost out.
fn functions(error: &wasmtime::Error) -> impl Iterator<Item = String> {
    let trace = error.downcast_ref::<WasmBacktrace>().into_iter();
    (trace.flat_map(WasmBacktrace::frames))
        .filter_map(|frame| frame.func_name())
        .map(|name| format!("{:#}", rustc_demangle::demangle(name)))
}
