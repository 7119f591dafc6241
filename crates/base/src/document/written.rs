//! Networks and scenarios as RON that a person would have written.

use serde::Serialize;

use super::to_ron;
use crate::Result;

const LINE_WIDTH: usize = 100;
/// Deep enough to put each of a road's spans, and each flow, on a line of its own.
pub const NETWORK_DEPTH: usize = 4;
pub const SCENARIO_DEPTH: usize = 3;

/// A file called `kind`, under a comment.
pub fn commented_ron(
    comment: &str,
    kind: &str,
    value: &impl Serialize,
    depth: usize,
) -> Result<String> {
    let mut lines: Vec<String> = comment.lines().map(|line| format!("// {line}")).collect();
    let ron = to_ron(kind, value, depth)?;
    let mut source = ron.lines().map(without_zero_decimals);
    while let Some(line) = source.next() {
        match line.trim_start() {
            "origin: (" | "leaves: (" | "joins: (" | "car: (" | "heavy: (" => {
                let fields = source.by_ref().take_while(|field| field.trim_start() != "),");
                let fields: Vec<String> = fields.map(|field| field.trim().to_owned()).collect();
                lines.push(format!("{line}{}),", fields.join(" ").trim_end_matches(',')));
            }
            _ if is_point(&line) => match lines.last_mut() {
                Some(last) if is_point(last) && last.len() + line.trim().len() < LINE_WIDTH => {
                    *last = format!("{last} {}", line.trim());
                }
                _ => lines.push(line),
            },
            _ => lines.push(line),
        }
    }
    Ok(lines.join("\n") + "\n")
}

fn is_point(line: &str) -> bool {
    let inside = line.trim_start().strip_prefix('(');
    inside.is_some_and(|rest| rest.starts_with(|c: char| c == '-' || c.is_ascii_digit()))
}

/// `100.0` becomes `100`, but not inside quotes.
fn without_zero_decimals(line: &str) -> String {
    let mut plain = String::new();
    let (mut is_quoted, mut is_escaped) = (false, false);
    for character in line.chars() {
        if !is_quoted && matches!(character, ',' | ')') && plain.ends_with(".0") {
            plain.truncate(plain.len() - 2);
        }
        is_quoted ^= character == '"' && !is_escaped;
        is_escaped = character == '\\' && !is_escaped;
        plain.push(character);
    }
    plain
}
