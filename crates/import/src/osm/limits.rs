//! Speed limits as maps give them: a number, or a country's general limit such as `RO:motorway`.

use lanerisk_numeric::KMH_PER_MPH;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Limit {
    Kmh(f64),
    /// A country's general limit, in km/h.
    General(f64),
    Unlimited,
    /// A general limit that is not in the table, or one that is of no country.
    Unlisted,
    /// Not tagged, or not as a limit: `signals`.
    Unknown,
}

/// For each kind of road, each limit in km/h with the countries that have it. They are the values of
/// OpenStreetMap's wiki, as SUMO's `netconvert`, OSRM and MAPS.ME list them.
const GENERAL: [(&str, &[(f64, &str)]); 8] = [
    (
        "motorway",
        &[
            (140.0, "bg pl"),
            (130.0, "at cz dk fr hu it ro ua"),
            (120.0, "be ch pt"),
            (70.0 * KMH_PER_MPH, "gb uk"),
            (110.0, "by no ru uz"),
            (100.0, "ph"),
        ],
    ),
    ("trunk", &[(110.0, "cz hu"), (100.0, "at ch nl pt ro"), (90.0, "es")]),
    ("expressway", &[(120.0, "pl")]),
    (
        "rural",
        &[
            (100.0, "at de uz"),
            (90.0, "be-wal by cz ee hu it lt pt ro ru ua"),
            (80.0, "ca-on ch dk fr nl no ph"),
            (70.0, "be-bru be-vlg"),
        ],
    ),
    (
        "urban",
        &[
            (70.0, "uz"),
            (60.0, "by ru za"),
            (50.0, "at au be ch cz de dk ee es fr hu it lt nl no pl pt ro ua"),
            (30.0, "be-bru"),
        ],
    ),
    ("urban_motorway", &[(80.0, "cz")]),
    ("nsl_dual", &[(70.0 * KMH_PER_MPH, "gb uk")]),
    ("nsl_single", &[(60.0 * KMH_PER_MPH, "gb uk")]),
];

impl Limit {
    /// Of several values, the first counts.
    pub fn parse(text: &str) -> Self {
        let text = text.split([';', '|']).next().unwrap_or_default();
        let unit = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        let number = text[..text.len() - unit.len()].parse::<f64>().ok().filter(|&n| n > 0.0);
        match (number, unit.trim()) {
            (Some(number), "" | "km/h" | "kmh" | "kph") => Self::Kmh(number),
            (Some(number), "mph") => Self::Kmh(number * KMH_PER_MPH),
            (None, "none") => Self::Unlimited,
            (None, code) => Self::general(&code.to_lowercase()),
            _ => Self::Unknown,
        }
    }

    fn general(code: &str) -> Self {
        let (country, kind) = code.split_once(':').unwrap_or(("", code));
        let Some((_, limits)) = GENERAL.iter().find(|(known, _)| *known == kind) else {
            return Self::Unknown;
        };
        match limits.iter().find(|(_, countries)| countries.split(' ').any(|own| own == country)) {
            Some(&(limit, _)) => Self::General(limit),
            None if code == "de:motorway" => Self::Unlimited,
            None => Self::Unlisted,
        }
    }
}
