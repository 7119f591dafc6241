//! Turning another crate's panic on a damaged file into an error.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use lanerisk_base::{Error, Result, excerpt};

thread_local! {
    static CONTAINING: Cell<bool> = const { Cell::new(false) };
}

/// Runs a decoder of `format` that trusts offsets and lengths in the file.
///
/// The first call wraps the panic hook so that it stays silent inside `decode`, and only there.
pub fn contain<T>(format: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    static WRAP_HOOK: Once = Once::new();
    WRAP_HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !CONTAINING.get() {
                report(info);
            }
        }));
    });
    let outer = CONTAINING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    CONTAINING.set(outer);
    outcome.unwrap_or_else(|_| Err(damaged(format, "its parts contradict each other")))
}

pub(super) fn damaged(format: &str, cause: impl Display) -> Error {
    Error::input(format!("cannot read this as {format}: {}", excerpt(&cause.to_string(), 200)))
        .remedy("check that the file is complete, or export it again, perhaps as CSV")
}
