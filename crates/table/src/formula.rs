//! Keeping a spreadsheet from running a name, such as `-123#0`, as a formula.

/// Whether `text` is written to CSV behind an apostrophe.
///
/// Text that already looks guarded gets one more, so that [`unguarded`] can undo it exactly.
pub(crate) fn needs_guard(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r'])
}

/// The text as it is written to CSV.
pub fn guarded(text: &str) -> String {
    [if needs_guard(text) { "'" } else { "" }, text].concat()
}

/// A cell of a CSV result as it was before an apostrophe kept spreadsheets from running it.
pub fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(text)
}
