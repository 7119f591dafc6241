//! Which values the file gave, and how the others were come by.

use std::collections::BTreeMap;

use crate::Field;
use crate::assumed::{HEAVY_FROM, WISH_SECONDS};
use crate::field::ByField;
use crate::options::Mapping;
use crate::sample::Contents;

/// A field that only some rows give is both given and derived or assumed.
#[derive(Debug, Clone, Default)]
pub struct Provenance {
    pub given: Vec<Field>,
    /// Worked out from the data or the network, and how.
    pub derived: BTreeMap<Field, String>,
    /// Taken for granted, and as what.
    pub assumed: BTreeMap<Field, String>,
    /// Whatever else was taken for granted.
    pub notes: Vec<String>,
}

/// The fields that any row may leave out, in which case they are filled in.
const OPTIONAL: [Field; 8] = [
    Field::Speed,
    Field::Acceleration,
    Field::Length,
    Field::Class,
    Field::Radius,
    Field::Grade,
    Field::Superelevation,
    Field::Surface,
];

enum Filled {
    Derived(String),
    Assumed(String),
}

impl Provenance {
    /// Of so many `rows`, each field was `given_in` some.
    pub(crate) fn new(
        contents: &Contents,
        mapping: &Mapping,
        (rows, given_in): (u64, &ByField<u64>),
        has_network: bool,
    ) -> Self {
        let is_given = |field: &Field| !OPTIONAL.contains(field) || given_in[*field] > 0;
        let given = contents.fields.iter().copied().filter(is_given).collect();
        let mut record = Self { given, notes: contents.notes.clone(), ..Self::default() };
        let placing = [Field::Road, Field::Lane, Field::Position, Field::TargetLane];
        for field in placing.into_iter().chain(OPTIONAL) {
            let in_rows = match (OPTIONAL.contains(&field), record.given.contains(&field)) {
                (true, _) if given_in[field] == rows => continue,
                (false, true) => continue,
                (true, true) => format!(" (in {} rows)", rows - given_in[field]),
                (_, false) => String::new(),
            };
            match record.filling(field, contents, mapping, has_network) {
                Filled::Derived(how) => record.derived.insert(field, how + &in_rows),
                Filled::Assumed(what) => record.assumed.insert(field, what + &in_rows),
            };
        }

        record
    }

    fn filling(
        &self,
        field: Field,
        contents: &Contents,
        mapping: &Mapping,
        has_network: bool,
    ) -> Filled {
        use Filled::{Assumed, Derived};
        if let Some(value) = mapping.set.texts[field] {
            return Assumed(format!("{value}, as set"));
        }
        let [car, heavy] = contents.usual_lengths();
        let has = |field| self.given.contains(&field);
        let smoothed = |of| Derived(format!("from {of}, smoothed over {} s", mapping.smoothing));
        match field {
            Field::Road if has(Field::Position) => Assumed("one for all rows".into()),
            Field::Road | Field::Lane | Field::Position if has_network => {
                Derived("by snapping to the network".into())
            }
            Field::Road | Field::Lane | Field::Position => {
                Derived("from the vehicles' paths".into())
            }
            Field::Acceleration if contents.moves_in_steps => {
                Derived("from the change of speed to the next row".into())
            }
            Field::Acceleration if has(Field::Speed) => smoothed("speeds"),
            Field::Speed | Field::Acceleration => smoothed("positions"),
            Field::TargetLane => Derived(format!("the lane entered within {WISH_SECONDS} s")),
            Field::Length if has(Field::Class) || mapping.set.heavy == Some(true) => {
                Assumed(format!("{car} m for a car, {heavy} m for a heavy vehicle"))
            }
            Field::Length => Assumed(format!("{car} m")),
            Field::Class if has(Field::Length) || mapping.set.length.is_some() => {
                Derived(format!("heavy from a length of {HEAVY_FROM} m"))
            }
            Field::Class => Assumed("car".into()),
            Field::Surface => Assumed("dry".into()),
            _ if has_network => Derived("from the network".into()),
            Field::Radius => Assumed("straight".into()),
            _ => Assumed("0".into()),
        }
    }
}
