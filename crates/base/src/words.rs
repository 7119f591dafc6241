//! Users' text, counts and lists, as messages give them.

/// A user's text with spaces for its control characters, which must not reach a terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// The start of `text`, safe to print on a terminal.
pub fn excerpt(text: &str, most_characters: usize) -> String {
    let printable = |c: char| if c.is_control() && c != '\t' { '\u{fffd}' } else { c };
    let mut characters = text.chars().map(printable);
    let mut excerpt: String = characters.by_ref().take(most_characters).collect();
    excerpt.extend(characters.next().map(|_| '…'));
    excerpt
}

/// Such as "1 road" or "2 roads".
pub fn counted(count: impl ToString, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// Such as "`a`, `b` and 12 more".
pub fn some_of<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    listed(names, 6)
}

/// The same, for names that the reader must be able to check one by one.
pub fn all_of<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    listed(names, 60)
}

fn listed<'a>(names: impl IntoIterator<Item = &'a String>, most: usize) -> String {
    let mut names = names.into_iter();
    let shown: Vec<_> =
        names.by_ref().take(most).map(|name| format!("`{}`", excerpt(name, 40))).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
