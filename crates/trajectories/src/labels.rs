//! The words that files use for classes and surfaces.

const CARS: [&str; 9] =
    ["car", "passenger", "auto", "automobile", "light", "van", "suv", "motorcycle", "motorbike"];
const HEAVY: [&str; 8] = ["heavy", "truck", "lorry", "hgv", "bus", "coach", "trailer", "truck_bus"];

pub(crate) fn is_heavy(class: &str) -> Option<bool> {
    which(class, &CARS, &HEAVY)
}

pub(crate) fn is_wet(surface: &str) -> Option<bool> {
    which(surface, &["dry"], &["wet"])
}

pub(crate) fn among(text: &str, words: &[impl AsRef<str>]) -> bool {
    words.iter().any(|word| word.as_ref().eq_ignore_ascii_case(text))
}

fn which(text: &str, no: &[&str], yes: &[&str]) -> Option<bool> {
    if among(text, no) { Some(false) } else { among(text, yes).then_some(true) }
}
