//! Trajectories in a table: lanerisk's own, NGSIM's, or any other through a mapping.

use std::path::Path;

use jiff::civil::DateTime;

use super::field::{ByField, FIELDS, Field};
use super::options::Mapping;
use super::sample::{Contents, Names, Rows, Sample, Source, Spot};
use super::{labels, limits, ngsim};
use crate::error::{Error, Result, suggest};
use crate::network::Network;
use crate::network::spec::Origin;
use crate::table::{Column, Row, Table, excerpt};

/// The name of the only road, if nothing names it.
pub(super) const DEFAULT_ROAD: &str = "main";

#[derive(Debug, Clone, Copy, PartialEq)]
enum Layout {
    Own,
    Ngsim,
    NgsimHeaderless,
}

/// The columns that say where a vehicle is.
#[derive(Debug, Clone, Copy)]
enum Locator {
    Position,
    Plan,
    Earth(Origin),
}

pub(super) struct TableSource<'a> {
    path: &'a Path,
    mapping: &'a Mapping<'a>,
    network: Option<&'a Network>,
    layout: Layout,
    columns: ByField<Option<Column>>,
    /// The size of each column's unit, in SI units.
    units: ByField<f64>,
    locator: Locator,
    /// The road of every row, if no column gives it and it is not found by snapping.
    only_road: Option<&'a str>,
    only: Vec<(Column, &'a str)>,
    exclude: Vec<(Column, &'a str)>,
}

struct TableRows<'a> {
    source: &'a TableSource<'a>,
    table: Table,
}

impl<'a> TableSource<'a> {
    pub fn open(
        path: &'a Path,
        mapping: &'a Mapping,
        network: Option<&'a Network>,
    ) -> Result<Self> {
        let (layout, table) = detect(path, mapping)?;
        let is_ngsim = layout != Layout::Own;
        let mut columns = ByField::default();
        for (field, name) in FIELDS.into_iter().filter(|&(field, _)| !mapping.ignored[field]) {
            columns[field] = match mapping.columns[field] {
                Some(named) => Some(table.require(named)?),
                None => table.column(if is_ngsim { ngsim::column(field) } else { name }),
            };
        }
        let usual_unit = |field| match field {
            // A column other than `Global_Time` is not in its milliseconds.
            Field::Time if mapping.columns[field].is_some() => 1.0,
            _ if is_ngsim => ngsim::unit(field),
            _ => 1.0,
        };
        let filters = |filters: &'a [(String, String)]| -> Result<Vec<_>> {
            filters.iter().map(|(name, value)| Ok((table.require(name)?, value.trim()))).collect()
        };
        let mut source = Self {
            path,
            mapping,
            network,
            layout,
            columns,
            units: ByField::from_fn(|field| mapping.units[field].unwrap_or(usual_unit(field))),
            locator: Locator::Position,
            only_road: mapping.set.texts[Field::Road],
            only: filters(&mapping.options.only)?,
            exclude: filters(&mapping.options.exclude)?,
        };
        source.choose_locator(&table)?;
        Ok(source)
    }

    fn choose_locator(&mut self, table: &Table) -> Result<()> {
        let has = |field| self.columns[field].is_some();
        let require = |field: Field, or: &str| {
            let name = field.name();
            let names: Vec<_> = table.columns().iter().map(|name| excerpt(name, 60)).collect();
            let hint = suggest(name, names.iter().map(String::as_str));
            has(field).then_some(()).ok_or_else(|| {
                Error::input(format!("there is no column `{name}`"))
                    .remedy(format!("name its column with `--column {name}=NAME`{or}; {hint}"))
            })
        };
        require(Field::Time, "")?;
        require(Field::Vehicle, "")?;
        let (in_plan, on_earth) =
            (has(Field::X) && has(Field::Y), has(Field::Latitude) && has(Field::Longitude));
        match self.network.filter(|_| !has(Field::Position)) {
            Some(_) if in_plan => self.locator = Locator::Plan,
            Some(network) if on_earth => {
                self.locator = Locator::Earth(network.spec.origin.ok_or_else(|| {
                    Error::input("latitudes and longitudes need a network that has an `origin`")
                        .remedy("add one to the network, or give x and y in its plan")
                })?);
            }
            _ => {
                let snap = ", or give `--network` to snap the coordinates to";
                require(Field::Position, if in_plan || on_earth { snap } else { "" })?;
                if self.mapping.set.lane.is_none() {
                    require(Field::Lane, ", or put every row in one lane with `--set lane=1`")?;
                }
                if !has(Field::Road) && self.only_road.is_none() {
                    self.only_road = Some(self.network.map_or(Ok(DEFAULT_ROAD), only_road)?);
                }
            }
        }
        Ok(())
    }

    fn is_wanted(&self, row: Row) -> bool {
        let holds =
            |&(column, value): &(Column, &str)| row.text(column).eq_ignore_ascii_case(value);
        let is_met = |(column, _): &(Column, &str)| {
            self.only.iter().any(|filter| filter.0 == *column && holds(filter))
        };
        self.only.iter().all(is_met) && !self.exclude.iter().any(holds)
    }

    fn sample(&self, row: Row, names: &mut Names) -> Result<Sample> {
        let time = self.time(row)?;
        let single = |field, most| self.optional(row, field, most).map(|n| n.map(|n| n as f32));
        let name = self.name(row, self.required(Field::Vehicle))?;
        let placed = |error: Error| error.at_line(row.line());
        let road = self.columns[Field::Road].map(|column| self.name(row, column)).transpose()?;
        let road = road.or(self.only_road);
        let lane = self.columns[Field::Lane].map(|column| self.lane(row, column, time));
        let target = self.filled(row, Field::TargetLane).map(|column| self.lane(row, column, time));
        let mut sample = Sample {
            line: row.line(),
            time,
            vehicle: names.vehicles.number(name).map_err(placed)?,
            road: road.map(|road| self.road(road, names)).transpose().map_err(placed)?,
            lane: lane.transpose()?.or(self.mapping.set.lane),
            spot: self.spot(row)?,
            speed: single(Field::Speed, limits::SPEED)?,
            acceleration: single(Field::Acceleration, limits::ACCELERATION)?,
            length: single(Field::Length, limits::VEHICLE_LENGTH)?,
            heavy: self.filled(row, Field::Class).map(|c| self.is_heavy(row, c)).transpose()?,
            target_lane: target.transpose()?,
            radius: self.radius(row)?,
            grade: single(Field::Grade, limits::SLOPE)?,
            superelevation: single(Field::Superelevation, limits::SLOPE)?,
            wet: self.filled(row, Field::Surface).map(|c| is_wet(row, c)).transpose()?,
        };
        if self.mapping.options.reversed_roads.iter().any(|name| Some(name.as_str()) == road) {
            self.reverse(&mut sample);
        }
        Ok(sample)
    }

    fn required(&self, field: Field) -> Column {
        self.columns[field].expect("it was looked for on opening")
    }

    /// A field's column, unless its cell is empty.
    fn filled(&self, row: Row, field: Field) -> Option<Column> {
        self.columns[field].filter(|&column| !labels::is_blank(row.text(column)))
    }

    fn name<'r>(&self, row: Row<'r>, column: Column) -> Result<&'r str> {
        match row.text(column) {
            "" => {
                Err(row.error(column, "the name is missing").remedy("give one, or delete the row"))
            }
            name => Ok(name),
        }
    }

    /// A number in SI units, no further from zero than `most`.
    fn optional(&self, row: Row, field: Field, most: f64) -> Result<Option<f64>> {
        let Some(column) = self.columns[field] else { return Ok(None) };
        row.optional_number(column)?.map(|value| self.in_si(row, field, value, most)).transpose()
    }

    fn number(&self, row: Row, field: Field, most: f64) -> Result<f64> {
        self.in_si(row, field, row.number(self.required(field))?, most)
    }

    fn in_si(&self, row: Row, field: Field, value: f64, most: f64) -> Result<f64> {
        let (value, column) = (value * self.units[field], self.required(field));
        (value.abs() <= most).then_some(value).ok_or_else(|| {
            let (text, name) = (excerpt(row.text(column), 40), field.name());
            let units: Vec<_> = field.units().iter().map(|(unit, _)| *unit).collect();
            let error = row.error(column, format!("`{text}` is too large for any {name}"));
            error.remedy(match &units[..] {
                [] => "mend the value".to_owned(),
                _ => format!("mend it, or give its unit with `--unit {name}={}`", units.join("|")),
            })
        })
    }

    /// A number, a date and time (as Unix time), or a time of day.
    fn time(&self, row: Row) -> Result<f64> {
        let column = self.required(Field::Time);
        if !row.text(column).contains(':') {
            return self.number(row, Field::Time, limits::TIME);
        }
        if let Some(seconds) = row.time_of_day(column) {
            return Ok(seconds);
        }
        const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);
        Ok(row.date_time(column)?.duration_since(EPOCH).as_secs_f64())
    }

    fn road(&self, name: &str, names: &mut Names) -> Result<u32> {
        let number = names.roads.number(name)?;
        match self.network.map(Network::roads).filter(|roads| number as usize >= roads.len()) {
            None => Ok(number),
            Some(roads) => {
                Err(Error::input(format!("the network has no road `{}`", excerpt(name, 60)))
                    .remedy(suggest(name, roads.iter().map(|road| road.name()))))
            }
        }
    }

    fn lane(&self, row: Row, column: Column, time: f64) -> Result<i32> {
        let renumbered = &self.mapping.lanes;
        if let Some(&lane) = renumbered.get(row.text(column)) {
            return Ok(lane);
        }
        let remedy = "give a lane number, or map the label to one with `--lane LABEL=NUMBER`";
        let number = row.integer(column).map_err(|error| error.remedy(remedy))?;
        if number.unsigned_abs() > limits::LANE as u64 {
            return Err(row.error(column, format!("there can be no lane {number}")).remedy(remedy));
        }
        let lane = number as i32;
        Ok(if self.renumbers_ngsim() {
            ngsim::lane(lane, time)
        } else {
            *renumbered.get(itoa::Buffer::new().format(lane)).unwrap_or(&lane)
        })
    }

    fn renumbers_ngsim(&self) -> bool {
        self.layout != Layout::Own && self.mapping.lanes.is_empty()
    }

    fn spot(&self, row: Row) -> Result<Spot> {
        let distance = |field| self.number(row, field, limits::DISTANCE);
        let (x, y) = match self.locator {
            Locator::Position => return distance(Field::Position).map(Spot::Along),
            Locator::Plan => (distance(Field::X)?, distance(Field::Y)?),
            Locator::Earth(origin) => origin.to_plan(
                self.number(row, Field::Latitude, 90.0)?,
                self.number(row, Field::Longitude, 360.0)?,
            ),
        };
        Ok(Spot::Plan { x, y, heading: None })
    }

    fn is_heavy(&self, row: Row, column: Column) -> Result<bool> {
        let (class, heavy) = (row.text(column), &self.mapping.options.heavy_classes);
        let known = if !heavy.is_empty() {
            Some(labels::among(class, heavy))
        } else if self.layout == Layout::Own {
            labels::is_heavy(class)
        } else {
            row.number(column).ok().and_then(ngsim::is_heavy).or(labels::is_heavy(class))
        };
        known.ok_or_else(|| {
            row.error(column, format!("`{}` is not a known class", excerpt(class, 40)))
                .remedy("write `car` or `heavy`, or name each heavy class with `--heavy LABEL`")
        })
    }

    /// A straight may be written as an empty cell, 0 or infinity, and a curve's hand as a sign.
    fn radius(&self, row: Row) -> Result<Option<f32>> {
        let Some(column) = self.columns[Field::Radius] else { return Ok(None) };
        let is_infinite = labels::among(row.text(column), &["inf", "-inf", "infinity"]);
        let radius = if is_infinite { None } else { self.optional(row, Field::Radius, f64::MAX)? };
        match radius.map(f64::abs) {
            None | Some(0.0) => Ok(Some(f32::INFINITY)),
            Some(radius) if radius >= 1.0 => Ok(Some(radius as f32)),
            Some(radius) => Err(row
                .error(column, format!("no road has a radius of {radius} m"))
                .remedy("give the radius, not the curvature, and leave it empty on a straight")),
        }
    }

    /// Turns a row round. A speed below zero shows that the file's signs follow its positions.
    fn reverse(&self, sample: &mut Sample) {
        let road = self.network.zip(sample.road).map(|(net, road)| &net.roads()[road as usize]);
        if let Spot::Along(position) = &mut sample.spot {
            *position = road.map_or(0.0, |road| road.length()) - *position;
        }
        if sample.speed.is_some_and(f32::is_sign_negative) {
            sample.speed = sample.speed.map(|speed| -speed);
            sample.acceleration = sample.acceleration.map(|acceleration| -acceleration);
        }
    }
}

fn is_wet(row: Row, column: Column) -> Result<bool> {
    labels::is_wet(row.text(column)).ok_or_else(|| {
        row.error(column, format!("`{}` is not a surface", excerpt(row.text(column), 40)))
            .remedy("write `dry` or `wet`, or pass `--set surface=…` for every row")
    })
}

fn only_road(network: &Network) -> Result<&str> {
    match network.roads() {
        [road] => Ok(road.name()),
        roads => Err(Error::input("there is no column `road`, and the network has several roads")
            .remedy(format!(
                "name its column with `--column road=NAME`, or the road with `--set road={}`",
                roads[0].name()
            ))),
    }
}

fn detect(path: &Path, mapping: &Mapping) -> Result<(Layout, Table)> {
    let headed = open(path, mapping, Layout::Own);
    let has = |name| headed.as_ref().is_ok_and(|table| table.column(name).is_some());
    let layout = if ngsim::TELLTALES.into_iter().all(|field| has(ngsim::column(field))) {
        Layout::Ngsim
    } else if has("time") || Table::has_header(path, &mapping.options.table)? {
        Layout::Own
    } else {
        let mut bare = open(path, mapping, Layout::NgsimHeaderless)?;
        if bare.next_row().is_ok_and(|row| row.is_some()) {
            return Ok((Layout::NgsimHeaderless, bare));
        }
        Layout::Own
    };
    Ok((layout, headed?))
}

fn open(path: &Path, mapping: &Mapping, layout: Layout) -> Result<Table> {
    if layout == Layout::NgsimHeaderless {
        return Table::open_headerless(path, &mapping.options.table, &ngsim::COLUMNS);
    }
    let spellings = |(field, name)| {
        mapping.columns[field].map_or([name, ngsim::column(field)], |name| [name; 2])
    };
    Table::open(path, &mapping.options.table, FIELDS.map(spellings).as_flattened())
}

impl Source for TableSource<'_> {
    fn rows(&self) -> Result<Box<dyn Rows + '_>> {
        Ok(Box::new(TableRows { source: self, table: open(self.path, self.mapping, self.layout)? }))
    }

    fn contents(&self) -> Contents {
        let is_used = |field: &Field| match (field, self.locator) {
            (Field::X | Field::Y, locator) => matches!(locator, Locator::Plan),
            (Field::Latitude | Field::Longitude, locator) => matches!(locator, Locator::Earth(_)),
            _ => true,
        };
        let fields = FIELDS.into_iter().map(|(field, _)| field);
        Contents {
            format: if self.layout == Layout::Own { "table" } else { "NGSIM" },
            fields: fields.filter(|&field| self.columns[field].is_some()).filter(is_used).collect(),
            notes: self
                .renumbers_ngsim()
                .then(|| ngsim::LANES_NOTE.to_owned())
                .into_iter()
                .collect(),
            ..Contents::default()
        }
    }
}

impl TableRows<'_> {
    fn next_wanted<T>(&mut self, read: impl FnOnce(Row) -> Result<T>) -> Result<Option<T>> {
        while let Some(row) = self.table.next_row()? {
            if self.source.is_wanted(row) {
                return read(row).map(Some);
            }
        }
        Ok(None)
    }
}

impl Rows for TableRows<'_> {
    fn next(&mut self, names: &mut Names) -> Result<Option<Sample>> {
        let source = self.source;
        self.next_wanted(|row| source.sample(row, names))
    }

    fn next_time(&mut self, _: &mut Names) -> Result<Option<f64>> {
        let source = self.source;
        self.next_wanted(|row| source.time(row))
    }

    fn progress(&self) -> (u64, u64) {
        self.table.progress()
    }
}
