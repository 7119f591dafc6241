//! Phase: each driver picks an acceleration, the least that any of its concerns allows.

use crate::Replication;
use crate::vehicle::Block;
use lanerisk_driver::acceleration::{
    aimed_gap, closing_in, delayed_stimulus, following, free_flow, most, perceived_speed,
    pulling_away, release, shed_within, slowing_for, spacing, travel,
};
use lanerisk_driver::{Behaviour, Fleet, GRAVITY};
use lanerisk_numeric::float::{max, min, select};
use lanerisk_numeric::random::{bell, draw};
use lanerisk_numeric::vector::prefetch;
use lanerisk_numeric::{WIDTH, vectorised};
use lanerisk_safety::{Physics, States};

/// A driver stops this far before the end of a lane, in m.
const STOP_SHORT: f32 = 2.0;
/// The random part of acceleration fades out below this speed, in m/s, so that queues stand still.
const STEADY_BELOW: f32 = 8.0;
/// To reach a gap, a driver goes up to this much over its desired speed.
const HURRY: f32 = 1.1;

/// How hard vehicles can brake.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Brakes {
    /// Always the paper's, so that the choice of crash model cannot change the traffic.
    physics: Physics,
    car: f32,
    heavy: f32,
    wet: bool,
}

impl Brakes {
    pub fn new(fleet: &Fleet, wet: bool) -> Self {
        Self {
            physics: Physics::default(),
            car: fleet.car.max_braking,
            heavy: fleet.heavy.max_braking,
            wet,
        }
    }

    /// The hardest braking of this vehicle, and of any vehicle at its speed, in m/s², on a grade
    /// and a surface with that factor on friction.
    #[inline(always)]
    pub fn limits(&self, speed: f32, heavy: bool, (grade, surface): (f32, f32)) -> (f32, f32) {
        let grip = |heavy| {
            max((self.physics.friction(speed, heavy, self.wet) * surface + grade) * GRAVITY, 1.0)
        };
        let (car, lorry) = (min(self.car, grip(false)), min(self.heavy, grip(true)));
        (select(heavy, lorry, car), max(car, lorry))
    }
}

impl Replication<'_> {
    pub(crate) fn accelerate(&mut self) {
        let (level, behaviour, fleet, brakes) =
            (self.vector, self.behaviour, self.fleet, self.brakes);
        let (occasion, step) = (self.draws.acceleration, self.step);
        self.in_parts(&|part, _, _| {
            vectorised!(level, {
                let (b, fleet, brakes, occasion, step) =
                    (&{ *behaviour }, &{ *fleet }, &{ brakes }, occasion, step);
                for own in 0..part.blocks.len() {
                    if let Some(next) = part.worth_fetching(own) {
                        prefetch(&next.driver);
                        prefetch(&next.intent);
                    }
                    let (block, states) = (&mut part.blocks[own], &part.states[own]);
                    (part.next_rears[own], part.next_speeds[own]) =
                        accelerate_block(b, fleet, brakes, occasion, step, block, states);
                }
            });
        });
    }
}

/// Returns where each rear will be after the step, and the speed then.
#[inline(always)]
fn accelerate_block(
    b: &Behaviour,
    fleet: &Fleet,
    brakes: &Brakes,
    occasion: u32,
    step: f32,
    block: &mut Block,
    states: &States,
) -> ([f32; WIDTH], [f32; WIDTH]) {
    let [mut limits, mut best_limits, mut next_xs, mut next_rears, mut next_speeds] =
        [[0.0; WIDTH]; 5];
    for k in 0..WIDTH {
        let (driver, motion) = (block.driver.get(k), block.motion.get(k));
        let (outlook, intent) = (block.outlook.get(k), block.intent.get(k));
        let (speed, grade) = (states.speed[k], states.grade[k]);
        // One draw holds for the whole second, so that its effect does not depend on the step.
        let unsteadiness =
            min(speed * (1.0 / STEADY_BELOW), 1.0) * select(driver.heavy, b.heavy_noise, 1.0);
        let noise = bell(draw(driver.key, occasion)) * unsteadiness;

        let to_gap = min(intent.plan + intent.plan_noise * noise, HURRY * intent.pace - speed);
        let free = free_flow(b, speed, intent.pace) + b.free_noise * noise;
        let by_plan = select(intent.has_plan, max(to_gap, -b.normal_braking), free);

        let (opening, growth) = (intent.leader_speed - speed, intent.leader_trend - motion.trend);
        let stimulus = delayed_stimulus(opening, growth, driver.reaction_time, step);
        let time_gap = driver.time_gap * outlook.caution;
        let by_leader = following(b, speed, intent.gap, stimulus, 1000.0 / motion.spacing)
            + spacing(b, intent.gap, aimed_gap(b, speed, motion.held_up, time_gap))
            + pulling_away(b, motion.held_up, intent.leader_trend)
            + release(b, intent.gap, speed, driver.headway_threshold)
            + select(stimulus >= 0.0, b.acc_noise, b.dec_noise) * noise;

        let traction =
            select(driver.heavy, fleet.heavy.max_acceleration, fleet.car.max_acceleration);
        let drag = select(driver.heavy, fleet.heavy.drag, fleet.car.drag);
        let mut wanted = min(by_plan, by_leader);
        let seen_speed = perceived_speed(intent.leader_speed, intent.leader_trend, step);
        wanted = min(wanted, closing_in(b, speed, intent.gap, seen_speed, intent.leader_trend));
        wanted = min(wanted, slowing_for(b, speed, outlook.slow_to, outlook.slow_at - motion.x));
        let to_stop = max(outlook.wall - STOP_SHORT - motion.x, 0.0);
        let by_wall = shed_within(to_stop, speed, b.lane_end_braking);
        wanted = select(intent.has_gap, wanted, min(wanted, by_wall));
        wanted = min(wanted, min(intent.ceiling, most(speed, driver.power, traction, drag, grade)));

        let (braking, best_braking) =
            brakes.limits(speed, driver.heavy, (grade, states.friction[k]));
        let (distance, next_speed) = travel(speed, max(wanted, -braking), step);
        limits[k] = braking;
        best_limits[k] = best_braking;
        next_xs[k] = select(motion.is_vehicle, motion.x + distance, 0.0);
        next_rears[k] = next_xs[k] - states.length[k];
        next_speeds[k] = select(motion.is_vehicle, next_speed, 0.0);
    }
    (block.intent.braking, block.intent.best_braking) = (limits, best_limits);
    block.intent.next_x = next_xs;
    (next_rears, next_speeds)
}
