//! The vehicles, trips and flows of SUMO's route files, summed by route and period.

use std::collections::{BTreeMap, HashMap};

use super::net::Net;
use super::run::{LATEST, Period, Run, SLICE, seconds};
use super::vehicle_types::{DEFAULT_TYPE, MAX_MEMBERS, VehicleTypes, WEIGHTS, listed};
use crate::roads::notes::Notes;
use crate::xml::Element;
use lanerisk_base::{Error, Result, excerpt};
use lanerisk_scenario::MAX_FLOW;

/// SUMO stops a flow with no end after a day.
const DAY: f64 = 86_400.0;
/// Edges in all distinct routes, with members of route distributions and periods of flows.
const MAX_ITEMS: usize = 4 * MAX_MEMBERS;

/// Edges to be driven in order. Any gap between two is to be filled by the quickest way.
pub(super) type Way = Vec<usize>;
/// Indices of ways, with their weights.
pub(super) type Choice = Vec<(usize, f64)>;

/// Sums over the vehicles of one class.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Class {
    pub vehicles: f64,
    pub length: f64,
    pub length_squared: f64,
    /// Those whose type gives a top speed, and the sum of those speeds in m/s.
    pub limited: f64,
    pub max_speed: f64,
    /// High-occupancy vehicles.
    pub pooled: f64,
}

impl Class {
    fn add(&mut self, other: Self, times: f64) {
        self.vehicles += times * other.vehicles;
        self.length += times * other.length;
        self.length_squared += times * other.length_squared;
        self.limited += times * other.limited;
        self.max_speed += times * other.max_speed;
        self.pooled += times * other.pooled;
    }
}

/// Pairs hold cars, then heavy vehicles.
#[derive(Default)]
pub(super) struct Trips {
    pub ways: Vec<Way>,
    pub choices: Vec<Choice>,
    /// In veh/h, by choice and period.
    pub flows: BTreeMap<(usize, Period), [f64; 2]>,
    pub fleet: [Class; 2],
}

/// A vehicle or a flow whose route may yet follow as a child.
struct Departure {
    id: String,
    depth: usize,
    /// When it runs, and its veh/h; or `None` outside the simulated time.
    timing: Option<(Period, f64)>,
    mix: [Class; 2],
    choice: Option<usize>,
    no_route: Error,
}

pub(super) struct Reader<'a> {
    net: &'a Net,
    types: VehicleTypes,
    run: Run,
    trips: Trips,
    mixes: HashMap<String, ([Class; 2], bool)>,
    /// The choice that has only this way.
    known_ways: HashMap<Way, usize>,
    /// Each named route or distribution: its choice, and its own weight.
    routes: HashMap<String, (usize, f64)>,
    departure: Option<Departure>,
    /// The distribution being read: its choice and its depth.
    distribution: Option<(usize, usize)>,
    /// The times of an enclosing `<interval>`.
    interval: (Option<f64>, Option<f64>),
    items: usize,
}

impl<'a> Reader<'a> {
    pub fn new(net: &'a Net, types: VehicleTypes, run: Run) -> Self {
        Self {
            net,
            types,
            run,
            trips: Trips::default(),
            mixes: HashMap::new(),
            known_ways: HashMap::new(),
            routes: HashMap::new(),
            departure: None,
            distribution: None,
            interval: (None, None),
            items: 0,
        }
    }

    /// Takes an element, after a [`close`](Self::close) at its depth.
    pub fn take(&mut self, element: &Element, notes: &mut Notes) -> Result<()> {
        if self.items + self.trips.flows.len() + self.routes.len() > MAX_ITEMS {
            let error =
                element.error(format!("the routes have over {MAX_ITEMS} edges and periods"));
            return Err(error.remedy("import the demand of a shorter time, or of a smaller area"));
        }
        match element.name() {
            "route" => self.route(element)?,
            "routeDistribution" => self.open_distribution(element)?,
            "vehicle" | "trip" | "flow" => self.depart(element, notes)?,
            "interval" => self.interval = (seconds(element, "begin")?, seconds(element, "end")?),
            _ => {}
        }
        Ok(())
    }

    pub fn finish(self) -> Trips {
        self.trips
    }

    /// Ends whatever was opened at `depth` or deeper.
    pub fn close(&mut self, depth: usize, notes: &mut Notes) -> Result<()> {
        self.distribution.take_if(|open| open.1 >= depth);
        if depth <= 1 {
            self.interval = (None, None);
        }
        let Some(departure) = self.departure.take_if(|open| open.depth >= depth) else {
            return Ok(());
        };
        let Departure { id, timing, mix, .. } = departure;
        let choice = departure.choice.ok_or(departure.no_route)?;
        let Some((period, flow)) = timing else {
            notes
                .left_out
                .count("Traffic before the configuration's `begin` or after its `end`.", &id);
            return Ok(());
        };
        let flow = flow * self.run.scale;
        let hours = period.1.map_or(DAY, |end| (end - period.0) as f64) / 3600.0;
        let flows = self.trips.flows.entry((choice, period)).or_default();
        for class in 0..2 {
            flows[class] += flow * mix[class].vehicles;
            self.trips.fleet[class].add(mix[class], flow * hours);
        }
        Ok(())
    }

    fn route(&mut self, element: &Element) -> Result<()> {
        let (choice, weight) = match (element.get("edges"), element.get("refId")) {
            (None, Some(id)) => self.named(element, id)?,
            _ => {
                let ids = element.require("edges")?.split_whitespace();
                let way = ids.map(|id| self.net.edge(element, id)).collect::<Result<Way>>()?;
                (self.only(way), 1.0)
            }
        };
        let weight = element.number("probability", WEIGHTS)?.unwrap_or(weight);
        self.routes.extend(element.get("id").map(|id| (id.to_owned(), (choice, weight))));
        match (self.distribution, &mut self.departure) {
            (Some((distribution, _)), _) => self.add_member(distribution, choice, weight),
            (None, Some(departure)) => departure.choice = Some(choice),
            (None, None) => {}
        }
        Ok(())
    }

    fn open_distribution(&mut self, element: &Element) -> Result<()> {
        let distribution = self.trips.choices.len();
        self.trips.choices.push(Choice::new());
        for (id, weight) in listed(element, "routes")? {
            let (choice, own_weight) = self.named(element, id)?;
            self.add_member(distribution, choice, weight.unwrap_or(own_weight));
        }
        self.routes.extend(element.get("id").map(|id| (id.to_owned(), (distribution, 1.0))));
        self.distribution = Some((distribution, element.depth()));
        if let Some(departure) = &mut self.departure {
            departure.choice = Some(distribution);
        }
        Ok(())
    }

    fn add_member(&mut self, distribution: usize, member: usize, weight: f64) {
        let ways = &self.trips.choices[member][..];
        let total: f64 = ways.iter().map(|way| way.1).sum();
        let is_room = self.items <= MAX_ITEMS && total > 0.0;
        let ways = ways.iter().take_while(|_| is_room).map(|way| (way.0, weight * way.1 / total));
        let ways: Choice = ways.collect();
        self.items += ways.len();
        self.trips.choices[distribution].extend(ways);
    }

    fn named(&self, element: &Element, id: &str) -> Result<(usize, f64)> {
        self.routes.get(id).copied().ok_or_else(|| undefined(element, "route", id))
    }

    fn only(&mut self, way: Way) -> usize {
        *self.known_ways.entry(way).or_insert_with_key(|way| {
            self.items += way.len();
            self.trips.choices.push(vec![(self.trips.ways.len(), 1.0)]);
            self.trips.ways.push(way.clone());
            self.trips.choices.len() - 1
        })
    }

    fn depart(&mut self, element: &Element, notes: &mut Notes) -> Result<()> {
        let id = element.get("id").unwrap_or(element.name());
        let start = element.get("depart").or(element.get("begin")).unwrap_or_default();
        if matches!(start, "triggered" | "containerTriggered" | "split") {
            notes.left_out.count("Vehicles that wait for a passenger or a load to start.", id);
            return Ok(());
        }
        let choice = match element.get("route") {
            Some(route) => Some(self.named(element, route)?.0),
            None => self.waypoints(element, notes)?.map(|way| self.only(way)),
        };
        let timing = if element.name() == "flow" {
            flow_period(element, self.interval, self.run, notes)?
        } else {
            notes.assumed.say(&format!("Single vehicles and trips are counted over {SLICE} s."));
            element.require("depart")?;
            let is_at_once = matches!(start, "now" | "begin");
            let time = seconds(element, "depart")?.filter(|_| !is_at_once);
            self.run.in_slice(time.unwrap_or(self.run.begin), 1.0)
        };
        let has_district =
            element.get("fromTaz").or(element.get("fromXY")).or(element.get("fromLonLat"));
        let no_route =
            element.error(format!("`{}` has no route", excerpt(id, 60))).remedy(match has_district
                .or(element.get("from"))
            {
                Some(_) => "give it one with duarouter or jtrrouter, and import their output",
                None => "give it a `route`, or `from` and `to` edges",
            });
        let (mix, has_others) = self.mix(element)?;
        if has_others {
            notes.left_out.count("Bicycles, trains and the like.", id);
        }
        let (id, depth) = (id.to_owned(), element.depth());
        self.departure = Some(Departure { id, depth, timing, mix, choice, no_route });
        Ok(())
    }

    /// The edges that a trip must start on, pass and end on.
    fn waypoints(&self, element: &Element, notes: &mut Notes) -> Result<Option<Way>> {
        let mut end = |edge_key, junction_key, side: usize| {
            let Some(junction) = element.get(junction_key) else {
                return element.get(edge_key).map(|id| self.net.edge(element, id)).transpose();
            };
            notes.assumed.count("A trip from or to a junction uses its first edge.", junction);
            let edge = self.net.junctions[side].get(junction).copied();
            edge.map(Some)
                .ok_or_else(|| element.invalid(junction_key, "a junction with such an edge"))
        };
        let (Some(from), Some(to)) = (end("from", "fromJunction", 0)?, end("to", "toJunction", 1)?)
        else {
            return Ok(None);
        };
        let via = element.get("via").unwrap_or_default().split_whitespace();
        let via = via.map(|id| self.net.edge(element, id));
        [Ok(from)].into_iter().chain(via).chain([Ok(to)]).collect::<Result<Way>>().map(Some)
    }

    /// What one vehicle of this element's type adds to each class, on average, and whether some
    /// are of neither.
    fn mix(&mut self, element: &Element) -> Result<([Class; 2], bool)> {
        let id = element.get("type").unwrap_or(DEFAULT_TYPE);
        if let Some(mix) = self.mixes.get(id) {
            return Ok(*mix);
        }
        let types = self.types.mix(id).ok_or_else(|| undefined(element, "vehicle type", id))?;
        let total: f64 = types.iter().map(|member| member.1).sum();
        if total <= 0.0 {
            return Err(element.invalid("type", "a distribution with some probability above 0"));
        }
        let mut mix = [Class::default(); 2];
        for (kind, weight) in types.iter().filter(|member| member.0.is_motor_traffic) {
            let one = Class {
                vehicles: 1.0,
                length: kind.length,
                length_squared: kind.length * kind.length,
                limited: f64::from(kind.max_speed.is_some()),
                max_speed: kind.max_speed.unwrap_or(0.0),
                pooled: f64::from(kind.is_pooled),
            };
            mix[usize::from(kind.is_heavy)].add(one, kind.scale * weight / total);
        }
        let mix = (mix, types.iter().any(|(kind, weight)| !kind.is_motor_traffic && *weight > 0.0));
        self.mixes.insert(id.to_owned(), mix);
        Ok(mix)
    }
}

fn undefined(element: &Element, what: &str, id: &str) -> Error {
    element
        .error(format!("there is no {what} `{}`", excerpt(id, 60)))
        .remedy("define it earlier, or give the file that does in an earlier --routes")
}

/// When a `<flow>` runs, and its veh/h. `None` if that is outside the run.
fn flow_period(
    element: &Element,
    interval: (Option<f64>, Option<f64>),
    run: Run,
    notes: &mut Notes,
) -> Result<Option<(Period, f64)>> {
    let end = seconds(element, "end")?.or(interval.1);
    let begin = seconds(element, "begin")?.or(interval.0);
    let begin = begin.unwrap_or(run.begin.min(end.unwrap_or(LATEST)));
    if end.is_some_and(|end| end < begin) {
        return Err(element.invalid("end", "a time after `begin`"));
    }
    let number = element.number("number", 0.0..=1e9)?;
    let (end, vehicles) = match (rate(element)?, number, end) {
        (Some(rate), None, None) => {
            return Ok(run
                .clip((begin.round() as i64, None))
                .map(|period| (period, 3600.0 * rate)));
        }
        (Some(rate), None, Some(end)) => (end, rate * (end - begin)),
        (Some(rate), Some(number), end) => {
            let lasts = (number / rate).min(end.unwrap_or(LATEST) - begin);
            (begin + lasts, rate * lasts)
        }
        (None, Some(number), end) => {
            if end.or(run.end).is_none() {
                let text = "A flow with a `number` and no `end` is spread over 24 h. If SUMO ran to \
                    an `end`, import its .sumocfg file.";
                notes.assumed.count(text, element.get("id").unwrap_or_default());
            }
            (end.or(run.end).unwrap_or(begin + DAY).max(begin), number)
        }
        (None, None, _) => {
            return Err(element
                .error("this <flow> does not say how many vehicles it has")
                .remedy("give `vehsPerHour`, `period`, `probability` or `number`"));
        }
    };
    let (start, end) = (begin.round() as i64, end.round() as i64);
    let flow = 3600.0 * vehicles / (end - start) as f64;
    let is_burst = end == start || (flow > MAX_FLOW && end - start < SLICE);
    Ok(if is_burst {
        run.in_slice(begin, vehicles)
    } else {
        run.clip((start, Some(end))).map(|period| (period, flow))
    })
}

/// A flow's vehicles per second, if it gives a rate.
fn rate(element: &Element) -> Result<Option<f64>> {
    let most = MAX_FLOW / 3600.0;
    let Some(period) = element.get("period") else {
        let hourly = element.number("vehsPerHour", 0.0..=MAX_FLOW)?;
        let hourly = hourly.or(element.number("perHour", 0.0..=MAX_FLOW)?);
        return Ok(hourly.map(|flow| flow / 3600.0).or(element.number("probability", 0.0..=1.0)?));
    };
    let rate = match period.strip_prefix("exp(").and_then(|rest| rest.strip_suffix(')')) {
        Some(rate) => rate.trim().parse().ok(),
        None => seconds(element, "period")?.map(f64::recip),
    };
    let wanted = format!("seconds, or exp(vehicles per second), for at most {MAX_FLOW} veh/h");
    let rate = rate.filter(|rate| (0.0..=most).contains(rate));
    rate.map(Some).ok_or_else(|| element.invalid("period", &wanted))
}
