//! Flows from a table, with the same columns as a flow has fields.

use std::path::Path;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::demand::{Flow, FlowChecker};
use crate::document::{Checked, Field, is_default};
use crate::error::{Error, Result, suggest};
use crate::network::Network;
use crate::table::{Table, TableOptions};

const COLUMNS: [&str; 6] = ["from", "to", "flow", "start", "end", "heavy_share"];
/// Other usual names for [`COLUMNS`].
const ALIASES: [&str; 6] = ["origin", "destination", "flow_veh_h", "start_s", "end_s", "heavy"];
const MAX_ROWS: usize = 2_000_000;

/// What settles an ambiguous table, with the values that the flags of the same names take.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct TableFormat {
    #[serde(skip_serializing_if = "is_default")]
    pub delimiter: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub decimal: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub encoding: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub sheet: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub date_order: Option<String>,
}

impl TableFormat {
    pub(crate) fn options(&self, field: &Field) -> Checked<TableOptions> {
        fn parse<T: FromStr<Err = Error>>(
            field: Field,
            text: &Option<String>,
        ) -> Checked<Option<T>> {
            text.as_deref().map(str::parse).transpose().map_err(|error: Error| field.blame(error))
        }
        Ok(TableOptions {
            delimiter: parse(field.at("delimiter"), &self.delimiter)?,
            decimal: parse(field.at("decimal"), &self.decimal)?,
            encoding: parse(field.at("encoding"), &self.encoding)?,
            sheet: self.sheet.clone(),
            date_order: parse(field.at("date_order"), &self.date_order)?,
        })
    }
}

pub(super) fn read(path: &Path, options: &TableOptions, network: &Network) -> Result<Vec<Flow>> {
    let mut table = Table::open(path, options, &[COLUMNS, ALIASES].concat())?;
    let find = |index: usize| table.column(COLUMNS[index]).or_else(|| table.column(ALIASES[index]));
    let require = |index: usize| find(index).map_or_else(|| table.require(COLUMNS[index]), Ok);
    let (from, to, flow) = (require(0)?, require(1)?, require(2)?);
    let optional = [find(3), find(4), find(5)];
    // A misspelt `start` would otherwise make every slice last for the whole run.
    for name in table.columns().iter().filter(|name| !name.is_empty()) {
        let is_near =
            |index: &usize| strsim::jaro_winkler(&name.to_lowercase(), COLUMNS[*index]) > 0.8;
        let is_used = (0..COLUMNS.len()).any(|index| find(index) == table.column(name));
        if !is_used && (3..6).filter(is_near).any(|index| find(index).is_none()) {
            return Err(Error::input(format!("unknown column `{name}`"))
                .in_file(path)
                .remedy(suggest(name, COLUMNS)));
        }
    }
    let (mut flows, mut checker) = (Vec::new(), FlowChecker::new(network));
    while let Some(row) = table.next_row()? {
        let [start, end, heavy_share] =
            optional.map(|column| column.map_or(Ok(None), |c| row.optional_number(c)));
        let (from, to) = (row.text(from).to_owned(), row.text(to).to_owned());
        let flow = Flow {
            from,
            to,
            flow: row.number(flow)?,
            start: start?,
            end: end?,
            heavy_share: heavy_share?,
        };
        let place = |error: Error| error.in_file(path).at_line(row.line());
        checker.check(&Field::root(), &flow).map_err(|fault| place(fault.into()))?;
        if flows.len() == MAX_ROWS {
            return Err(place(
                Error::input(format!("over {MAX_ROWS} flows")).remedy("use longer slices"),
            ));
        }
        flows.push(flow);
    }
    if flows.is_empty() {
        return Err(Error::input("the table has no flows")
            .in_file(path)
            .remedy("add a row under the header"));
    }
    Ok(flows)
}
