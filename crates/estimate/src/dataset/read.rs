//! Reading a data set's two tables.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::{About, Dataset, Event, NO_CRASH, Replication};
use lanerisk_base::{Error, Result, excerpt, suggest};
use lanerisk_safety::ModelSpec;
use lanerisk_safety::features::is_of_driving;
use lanerisk_table::{Column, Row, Table, TableOptions};

pub const ENDINGS: [&str; 4] = ["csv", "csv.gz", "parquet", "xlsx"];
/// Features are kept in single precision, as the scorer has them, and their squares must fit.
const LARGEST_VALUE: f64 = 1e15;
const WEIGHTS: std::ops::RangeInclusive<f64> = 1e-15..=1e15;

/// An open table, and the columns to keep from it.
struct Selection {
    table: Table,
    path: PathBuf,
    names: Vec<String>,
    columns: Vec<Column>,
}

impl Dataset {
    /// Reads the columns that `model` uses, and those of `optional` that exist.
    pub fn read(
        folder: &Path,
        model: &ModelSpec,
        optional: &[&str],
        options: &TableOptions,
    ) -> Result<Self> {
        check_folder(folder)?;
        let about = About::read(folder)?;
        let mut wanted = model.features();
        wanted.extend(optional.iter().filter(|name| !wanted.contains(name)).collect::<Vec<_>>());
        let open = |stem, keys| Selection::open(&find_table(folder, stem)?, keys, &wanted, options);
        let mut events = open("events", &["event", "outcome", "weight"])?;
        let mut observations = open("observations", &["event", "replication"])?;
        check_columns(model, &events, &observations)?;

        let (mut list, index) = read_events(&mut events, model)?;
        read_observations(&mut observations, &mut list, &index)?;
        Ok(Self {
            folder: folder.to_owned(),
            about,
            event_columns: events.names,
            observation_columns: observations.names,
            events: list,
        })
    }
}

impl Selection {
    fn open(path: &Path, keys: &[&str], wanted: &[&str], options: &TableOptions) -> Result<Self> {
        let table = Table::open(path, options, &[keys, wanted].concat())?;
        let found = wanted.iter().filter_map(|&name| Some((name.to_owned(), table.column(name)?)));
        let (names, columns) = found.unzip();
        Ok(Self { table, path: path.to_owned(), names, columns })
    }

    fn no_rows(&self) -> Error {
        Error::input("the table has a header but no rows")
            .in_file(&self.path)
            .remedy("check that the file was saved in full")
    }
}

fn check_folder(folder: &Path) -> Result<()> {
    if folder.is_dir() {
        return Ok(());
    }
    let cause = if folder.exists() { "this is not a folder" } else { "there is no such folder" };
    Err(Error::input(cause)
        .in_file(folder)
        .remedy("give the folder that holds `events.csv` and `observations.csv`"))
}

fn find_table(folder: &Path, stem: &str) -> Result<PathBuf> {
    let names = ENDINGS.map(|ending| format!("{stem}.{ending}"));
    let mut found = names.iter().filter(|name| folder.join(name).exists());
    let error = match (found.next(), found.next()) {
        (Some(name), None) => return Ok(folder.join(name)),
        (Some(one), Some(other)) => Error::input(format!("there is both `{one}` and `{other}`"))
            .remedy("move one of them out of the folder"),
        (None, _) => Error::input(format!("there is no table of {stem}"))
            .remedy(format!("add one of {}", names.join(", "))),
    };
    Err(error.in_file(folder))
}

fn check_columns(model: &ModelSpec, events: &Selection, observations: &Selection) -> Result<()> {
    if let Some(name) = events.names.iter().find(|name| observations.names.contains(name)) {
        return Err(Error::input(format!("the column `{name}` is in the table of events too"))
            .in_file(&observations.path)
            .remedy("rename or delete one of the two"));
    }
    let tables = [observations, events];
    let is_read = |name: &str| tables.iter().any(|each| each.names.iter().any(|read| read == name));
    let Some(missing) = model.features().into_iter().find(|name| !is_read(name)) else {
        return Ok(());
    };
    let columns = tables.iter().flat_map(|each| each.table.columns()).map(String::as_str);
    let nearest = suggest(missing, columns.filter(|&name| name != "event" && !is_read(name)));
    let instead = match is_of_driving(missing) {
        true => "; `generate` does not record it, so fit such a model with `calibrate model`",
        false => "",
    };
    Err(Error::input(format!("there is no column `{missing}`, here or in the table of events"))
        .in_file(&observations.path)
        .remedy(format!("the model `{}` needs it; {nearest}{instead}", model.name)))
}

/// The events, and each one's index by name.
fn read_events(
    source: &mut Selection,
    model: &ModelSpec,
) -> Result<(Vec<Event>, HashMap<String, usize>)> {
    let table = &mut source.table;
    let (event, outcome) = (table.require("event")?, table.require("outcome")?);
    let weight = table.require("weight")?;
    let (mut events, mut lines, mut index) = (Vec::new(), Vec::new(), HashMap::new());
    while let Some(row) = table.next_row()? {
        let name = event_name(row, event)?;
        if let Some(first) = index.insert(name.to_owned(), events.len()) {
            let cause = format!("`{}` is on line {} too", excerpt(name, 60), lines[first]);
            return Err(row.error(event, cause).remedy("give each event one row and its own name"));
        }
        let mut values = Vec::new();
        push_values(row, &source.columns, &mut values)?;
        lines.push(row.line());
        events.push(Event {
            name: name.to_owned(),
            outcome: read_outcome(row, outcome, model)?,
            weight: read_weight(row, weight)?,
            values,
            replications: Vec::new(),
        });
    }
    if events.is_empty() { Err(source.no_rows()) } else { Ok((events, index)) }
}

fn event_name(row: Row<'_>, column: Column) -> Result<&str> {
    let name = row.text(column);
    if name.is_empty() {
        return Err(row.error(column, "the cell is empty").remedy("name the event on every row"));
    }
    // One table may have been through a program that turns 12 into 12.0.
    let is_whole = |digits: &&str| digits.parse::<i64>().is_ok();
    Ok(name.strip_suffix(".0").filter(is_whole).unwrap_or(name))
}

fn read_outcome(row: Row, column: Column, model: &ModelSpec) -> Result<Option<usize>> {
    let text = row.text(column);
    let names = || model.outcomes.iter().map(|outcome| outcome.name.as_str());
    match names().position(|name| name.eq_ignore_ascii_case(text)) {
        Some(outcome) => Ok(Some(outcome)),
        None if text.eq_ignore_ascii_case(NO_CRASH) => Ok(None),
        None if text.is_empty() => Err(row
            .error(column, "the cell is empty")
            .remedy("write `NA` for no crash; pandas blanks it unless `keep_default_na=False`")),
        None => Err(row
            .error(column, format!("the model has no outcome `{}`", excerpt(text, 60)))
            .remedy(suggest(text, [NO_CRASH].into_iter().chain(names())))),
    }
}

fn read_weight(row: Row, column: Column) -> Result<f64> {
    let weight = row.number(column)?;
    if WEIGHTS.contains(&weight) {
        return Ok(weight);
    }
    Err(row.error(column, format!("`{}` cannot be a weight", row.text(column))).remedy(
        "give the number of events in the population that this one stands for, or any positive \
         multiple of it from 1e-15 to 1e15",
    ))
}

fn push_values(row: Row, columns: &[Column], values: &mut Vec<f32>) -> Result<()> {
    for &column in columns {
        let value = row.optional_number(column)?.unwrap_or(f64::NAN);
        if value.abs() > LARGEST_VALUE {
            return Err(row
                .error(column, format!("{value:e} is too large"))
                .remedy("use a larger unit, or leave the cell empty if there is no value"));
        }
        values.push(value as f32);
    }
    Ok(())
}

fn read_observations(
    source: &mut Selection,
    events: &mut [Event],
    index: &HashMap<String, usize>,
) -> Result<()> {
    let table = &mut source.table;
    let (event, replication) = (table.require("event")?, table.column("replication"));
    let mut last: Option<usize> = None;
    while let Some(row) = table.next_row()? {
        let name = event_name(row, event)?;
        let same = last.filter(|&last| events[last].name == name);
        let at = same.or_else(|| index.get(name).copied()).ok_or_else(|| {
            row.error(event, format!("`{}` is not in the table of events", excerpt(name, 60)))
                .remedy("add the event there, spelled the same, or delete its observations")
        })?;
        last = Some(at);
        let number = replication.map_or(Ok(0), |column| row.integer(column))?;
        let replication = events[at].replication(number);
        replication.observations += 1;
        push_values(row, &source.columns, &mut replication.values)?;
    }
    events
        .iter_mut()
        .flat_map(|event| &mut event.replications)
        .for_each(Replication::turn_to_columns);
    last.map(drop).ok_or_else(|| source.no_rows())
}

impl Event {
    /// The replication of this number, added if it is new.
    fn replication(&mut self, number: i64) -> &mut Replication {
        let list = &mut self.replications;
        let at = list.binary_search_by_key(&number, |each| each.number).unwrap_or_else(|at| {
            list.insert(at, Replication { number, observations: 0, values: Vec::new() });
            at
        });
        &mut list[at]
    }
}
