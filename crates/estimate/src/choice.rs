//! The nested logit in double precision, with its first and second derivatives, for a column of
//! observations at a time.
//!
//! With V the scores and c the ceiling: I = ln Σ exp(μ V) / μ over the nest, and the crash score
//! is L = ln(e^I + Σ e^V) with the outcomes beside the nest. A crash has probability
//! e^L / (1 + e^L / c). So each ln P is u + f(L), where u is I + μ (V − I) for an outcome in the
//! nest, V for one beside it, and 0 for no crash. Everything stays in logarithms, since scores
//! reach the thousands.
//!
//! Derivatives are by the *variables*: each outcome's score, and then μ.

use crate::design::{Design, NEVER};
use lanerisk_numeric::column::{Column, map, update};
use lanerisk_numeric::double::{exp, ln_1p};
use lanerisk_numeric::float::{max, select};

/// What the probabilities of all outcomes have in common.
pub(crate) struct Choice<'a> {
    design: &'a Design,
    mu: f64,
    scores: Vec<Column>,
    /// By outcome, V − I where it is in the nest and available, or else 0.
    offsets: Vec<Column>,
    /// ∇I, whose entries for scores are the shares within the nest.
    by_inclusive: Vec<Column>,
    /// The nest's share of all crashes, and ∇L; if any outcome is beside the nest.
    beside: Option<(Column, Vec<Column>)>,
    /// L − ln c.
    excess: Column,
    /// e^−|that|.
    small: Column,
}

/// The derivatives of ln P for one outcome, or for no crash.
pub(crate) struct Derivatives<'a> {
    choice: &'a Choice<'a>,
    chosen_in_nest: Option<usize>,
    /// f′(L) and f″(L).
    slope: Column,
    bend: Column,
    /// The factor with which ∇²I enters.
    of_nest: Column,
    /// ∇ ln P.
    pub gradient: Vec<Column>,
}

impl<'a> Choice<'a> {
    /// `scores` are by outcome, and [`NEVER`] where it is unavailable.
    #[inline(always)]
    pub fn new(design: &'a Design, values: &[f64], scores: Vec<Column>) -> Self {
        let (mu, rows) = (design.nest_scale.map_or(1.0, |mu| values[mu]), scores[0].len());
        let never = Column::filled(NEVER, rows);
        let only = |nested: bool| -> Vec<&[f64]> {
            let outcomes = design.outcomes.iter().zip(&scores);
            outcomes
                .map(|(one, own)| if one.nested == nested { &own[..] } else { &never })
                .collect()
        };
        let (inclusive, mut by_inclusive) = soft_maximum(&only(true), mu);
        let (mut offsets, mut by_mu) = (Vec::new(), Column::filled(0.0, rows));
        for (scores, shares) in only(true).into_iter().zip(&by_inclusive) {
            let own = map([scores, &inclusive], |[v, i]| select(v > NEVER, v - i, 0.0));
            update(&mut by_mu, [shares, &own], |sum, [share, offset]| {
                sum + share * offset * (1.0 / mu)
            });
            offsets.push(own);
        }
        by_inclusive.push(by_mu);

        let (mut crash_score, mut beside) = (inclusive, None);
        if design.outcomes.iter().any(|outcome| !outcome.nested) {
            let mut shares;
            (crash_score, shares) = soft_maximum(&[only(false), vec![&crash_score]].concat(), 1.0);
            let of_nest = std::mem::replace(&mut shares[scores.len()], Column::filled(0.0, rows));
            for (shares, within) in shares.iter_mut().zip(&by_inclusive) {
                update(shares, [&of_nest, within], |own, [of_nest, within]| own + of_nest * within);
            }
            beside = Some((of_nest, shares));
        }
        let ln_ceiling = design.ceiling.ln();
        let excess = map([&crash_score], |[score]| score - ln_ceiling);
        let small = map(
            [&excess],
            #[inline(always)]
            |[x]| exp(-x.abs()),
        );
        Self { design, mu, scores, offsets, by_inclusive, beside, excess, small }
    }

    /// ln P of an outcome, or of no crash. It is about [`NEVER`] where that is unavailable.
    #[inline(always)]
    pub fn ln_probability(&self, chosen: Option<usize>) -> Column {
        let (mu, ceiling, top) = (self.mu, self.design.ceiling, [&self.excess[..], &self.small]);
        if chosen.is_none() && ceiling < 1.0 {
            return map(
                top,
                #[inline(always)]
                |[x, small]| ln_1p(-ceiling * saturation(x, small).0),
            );
        }
        let mut ln_p = map(
            top,
            #[inline(always)]
            |[x, small]| -(max(x, 0.0) + ln_1p(small)),
        );
        if let Some(k) = chosen {
            // V + (μ − 1) (V − I) is u in the nest, and beside it.
            update(&mut ln_p, [&self.scores[k], &self.offsets[k]], |f, [v, offset]| {
                v + (mu - 1.0) * offset + f
            });
        }
        ln_p
    }

    /// ∇L.
    fn by_crash_score(&self) -> &[Column] {
        self.beside.as_ref().map_or(&self.by_inclusive, |(_, shares)| shares)
    }

    #[inline(always)]
    pub fn differentiate(&self, chosen: Option<usize>) -> Derivatives<'_> {
        let chosen_in_nest = chosen.filter(|&k| self.design.outcomes[k].nested);
        let own = if chosen_in_nest.is_some() { 1.0 - self.mu } else { 0.0 };
        let top = [&self.excess[..], &self.small];
        let (full, room) =
            (map(top, |[x, e]| saturation(x, e).0), map(top, |[x, e]| saturation(x, e).1));
        let (mut slope, mut bend) = (map([&full], |[f]| -f), map([&full, &room], |[f, r]| -f * r));
        if let (None, c @ ..1.0) = (chosen, self.design.ceiling) {
            let damping = map([&room], |[room]| c * room / (1.0 - c + c * room));
            update(&mut slope, [&damping], |slope, [damping]| slope * damping);
            bend = map([&slope, &full, &room, &damping], |[slope, full, room, damping]| {
                slope * (room - full * (1.0 - damping))
            });
        }
        let mut gradient = Vec::new();
        for (j, (d_i, d_l)) in self.by_inclusive.iter().zip(self.by_crash_score()).enumerate() {
            gradient.push(if chosen == Some(j) {
                // Written so that nothing is lost where P is nearly 1.
                map([d_i, d_l, &full, &room], |[d_i, d_l, full, room]| {
                    own * (d_i - 1.0) + (room + full * (1.0 - d_l))
                })
            } else {
                map([d_i, d_l, &slope], |[d_i, d_l, slope]| own * d_i + slope * d_l)
            });
        }
        if let Some(k) = chosen_in_nest {
            update(&mut gradient[self.scores.len()], [&self.offsets[k]], |g, [offset]| g + offset);
        }
        let of_nest = match &self.beside {
            Some((share, _)) => map([&slope, share], |[slope, share]| own + slope * share),
            None => map([&slope], |[slope]| own + slope),
        };
        Derivatives { choice: self, chosen_in_nest, slope, bend, of_nest, gradient }
    }
}

impl Derivatives<'_> {
    /// Entry (j, k) of ∇²P / P, for k ≤ j, times `weights`.
    #[inline(always)]
    pub fn curvature(&self, j: usize, k: usize, weights: &[f64]) -> Column {
        let Choice { design, mu, offsets, by_inclusive: d_i, beside, .. } = self.choice;
        let (mu, d_l, g, last) = (*mu, self.choice.by_crash_score(), &self.gradient, offsets.len());
        let same = f64::from(j == k);
        // First ∇²I. The mean of V − I over the nest is μ ∂I/∂μ.
        let mut entry = if j < last {
            map([&d_i[j], &d_i[k]], |[a, b]| mu * a * (same - b))
        } else if k < last {
            map([&d_i[k], &offsets[k], &d_i[last]], |[share, v, by_mu]| share * (v - mu * by_mu))
        } else {
            let mut sum = map([&d_i[last]], |[by_mu]| -2.0 * by_mu / mu);
            for (shares, offsets) in d_i.iter().zip(offsets) {
                update(&mut sum, [shares, offsets, &d_i[last]], |sum, [share, v, by_mu]| {
                    sum + share * (v - mu * by_mu).powi(2) * (1.0 / mu)
                });
            }
            sum
        };
        let columns = [&self.of_nest[..], &self.bend, &d_l[j], &d_l[k], &g[j], &g[k], weights];
        update(&mut entry, columns, |entry, [of_nest, bend, l_j, l_k, g_j, g_k, weight]| {
            weight * (of_nest * entry + bend * l_j * l_k + g_j * g_k)
        });
        // The rest of ∇²L: share ∇I ∇Iᵀ + diag(shares beside the nest) − ∇L ∇Lᵀ.
        if let Some((share, _)) = beside {
            let alone = same * f64::from(j < last && !design.outcomes[j].nested);
            let columns = [&self.slope[..], share, &d_i[j], &d_i[k], &d_l[j], &d_l[k], weights];
            update(&mut entry, columns, |entry, [slope, share, i_j, i_k, l_j, l_k, weight]| {
                entry + weight * slope * (share * i_j * i_k + l_j * (alone - l_k))
            });
        }
        // From μ (V − I). The corner lies in both the row and the column of μ.
        if let Some(chosen) = self.chosen_in_nest.filter(|_| j == last) {
            let own = f64::from(k == chosen);
            update(&mut entry, [&d_i[k], weights], |entry, [d_i, weight]| {
                entry + weight * (1.0 + same) * (own - d_i)
            });
        }
        entry
    }
}

/// P(crash) / c, and 1 less that, from L − ln c and e^−|that|.
#[inline(always)]
fn saturation(excess: f64, small: f64) -> (f64, f64) {
    let near = 1.0 / (1.0 + small);
    (near * select(excess > 0.0, 1.0, small), near * select(excess > 0.0, small, 1.0))
}

/// ln Σ exp(μ x) / μ, and each x's share of the sum.
#[inline(always)]
fn soft_maximum(columns: &[&[f64]], mu: f64) -> (Column, Vec<Column>) {
    let (mut highest, mut sum) =
        (map([columns[0]], |[x]| x), Column::filled(0.0, columns[0].len()));
    for column in &columns[1..] {
        update(&mut highest, [column], |highest, [x]| max(highest, x));
    }
    let mut shares = Vec::new();
    for column in columns {
        let weights = map(
            [column, &highest],
            #[inline(always)]
            |[x, highest]| select(x > NEVER, exp(mu * (x - highest)), 0.0),
        );
        update(&mut sum, [&weights], |sum, [weight]| sum + weight);
        shares.push(weights);
    }
    // The sum is at least 1 unless nothing is available, and then any value will do.
    update(
        &mut highest,
        [&sum],
        #[inline(always)]
        |highest, [sum]| highest + ln_1p(max(sum - 1.0, 0.0)) * (1.0 / mu),
    );
    update(&mut sum, [], |sum, []| 1.0 / max(sum, 1.0));
    for weights in &mut shares {
        update(weights, [&sum], |weight, [per_sum]| weight * per_sum);
    }
    (highest, shares)
}
