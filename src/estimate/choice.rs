//! One observation's nested logit in double precision, with its first and second derivatives.
//!
//! With V the scores and c the ceiling: I = ln Σ exp(μ V) / μ over the nest, and the crash score
//! is L = ln(e^I + Σ e^V) with the outcomes beside the nest. A crash has probability
//! e^L / (1 + e^L / c). So each ln P is u + f(L), where u is I + μ (V − I) for an outcome in the
//! nest, V for one beside it, and 0 for no crash. Everything stays in logarithms, since scores
//! reach the thousands.
//!
//! Derivatives are by the *variables*: each alternative's score and then, where it matters, μ.

/// An outcome that is available to an observation.
#[derive(Debug, Clone, Copy)]
pub(super) struct Alternative {
    pub outcome: usize,
    pub nested: bool,
    pub score: f64,
}

/// The model's shape, and what was worked out for the observation that it saw last.
#[derive(Debug, Clone, Default)]
pub(super) struct Choice {
    mu: f64,
    ceiling: f64,
    ln_ceiling: f64,
    /// I; −∞ for an empty nest.
    inclusive: f64,
    /// L; −∞ with no alternative.
    crash_score: f64,
    /// ln(1 + e^L / c).
    ln_denominator: f64,
    /// P(crash) / c, and 1 less that.
    saturation: (f64, f64),
    /// ∇I, whose entries for scores are the shares within the nest.
    by_inclusive: Vec<f64>,
    /// ∇L, whose entries for scores are the shares of all crashes.
    by_crash_score: Vec<f64>,
    /// ∇ ln P.
    pub gradient: Vec<f64>,
    /// ∇²P / P, row by row.
    pub curvature: Vec<f64>,
}

impl Choice {
    pub fn new(mu: f64, ceiling: f64) -> Self {
        Self { mu, ceiling, ln_ceiling: ceiling.ln(), ..Self::default() }
    }

    /// Works out what the probabilities of all outcomes have in common.
    #[inline]
    pub fn weigh(&mut self, alternatives: &[Alternative]) {
        if let [only] = alternatives {
            (self.inclusive, self.crash_score) = (only.score, only.score);
        } else {
            self.weigh_several(alternatives);
        }
        let x = self.crash_score - self.ln_ceiling;
        let small = (-x.abs()).exp();
        let (near, far) = (1.0 / (1.0 + small), small / (1.0 + small));
        self.saturation = if x > 0.0 { (near, far) } else { (far, near) };
        self.ln_denominator = x.max(0.0) + small.ln_1p();
    }

    fn weigh_several(&mut self, alternatives: &[Alternative]) {
        let nested =
            alternatives.iter().map(|a| if a.nested { a.score } else { f64::NEG_INFINITY });
        self.inclusive = soft_maximum(nested, self.mu, &mut self.by_inclusive);
        self.crash_score = self.inclusive;
        if alternatives.iter().all(|a| a.nested) {
            self.by_crash_score.clone_from(&self.by_inclusive);
            return;
        }
        // A nested alternative enters with its share of e^I.
        let terms = alternatives.iter().map(|a| own_part(a, self.inclusive, self.mu));
        self.crash_score = soft_maximum(terms, 1.0, &mut self.by_crash_score);
    }

    /// ln P of an alternative, or of no crash, after [`weigh`](Self::weigh).
    #[inline]
    pub fn ln_probability(&self, chosen: Option<&Alternative>) -> f64 {
        match chosen {
            Some(chosen) => own_part(chosen, self.inclusive, self.mu) - self.ln_denominator,
            None if self.ceiling == 1.0 => -self.ln_denominator,
            None => (-self.ceiling * self.saturation.0).ln_1p(),
        }
    }

    /// f′(L) and f″(L).
    #[inline]
    fn top_level(&self, crash: bool) -> (f64, f64) {
        let (c, (full, room)) = (self.ceiling, self.saturation);
        if crash || c == 1.0 {
            return (-full, -full * room);
        }
        let damping = c * room / (1.0 - c + c * room);
        (-full * damping, -full * damping * (room - full * (1.0 - damping)))
    }

    /// Sets `gradient` and `curvature` for the alternative at `chosen`, or for no crash.
    /// It may be called once after each [`weigh`](Self::weigh).
    #[inline]
    pub fn differentiate(&mut self, alternatives: &[Alternative], chosen: Option<usize>) {
        let (slope, bend) = self.top_level(chosen.is_some());
        self.gradient.clear();
        self.curvature.clear();
        if alternatives.len() == 1 {
            let gradient = if chosen.is_some() { self.saturation.1 } else { slope };
            self.gradient.push(gradient);
            self.curvature.push(bend + gradient * gradient);
        } else {
            self.differentiate_several(alternatives, chosen, slope, bend);
        }
    }

    fn differentiate_several(
        &mut self,
        alternatives: &[Alternative],
        chosen: Option<usize>,
        slope: f64,
        bend: f64,
    ) {
        let (mu, count) = (self.mu, alternatives.len());
        let nest = Nest::new(alternatives, &self.by_inclusive, &self.by_crash_score);
        if nest.size > 1 {
            self.by_inclusive.push((nest.mean - self.inclusive) / mu);
            self.by_crash_score.push(nest.share * self.by_inclusive[count]);
        }
        let (d_i, d_l) = (&self.by_inclusive[..], &self.by_crash_score[..]);
        let chosen_in_nest = chosen.filter(|&k| alternatives[k].nested && nest.size > 1);
        let own = if chosen_in_nest.is_some() { 1.0 - mu } else { 0.0 };

        self.gradient.extend(d_i.iter().zip(d_l).map(|(d_i, d_l)| own * d_i + slope * d_l));
        if let Some(k) = chosen {
            self.gradient[k] += 1.0 - own;
        }
        if let Some(k) = chosen_in_nest {
            self.gradient[count] += alternatives[k].score - self.inclusive;
        }

        // ∇²L = share (∇²I + ∇I ∇Iᵀ) + diag(shares beside the nest) − ∇L ∇Lᵀ. Of ∇²I, the part
        // between scores is μ (diag(∇I) − ∇I ∇Iᵀ); the row and column of μ come last.
        let (of_nest, size) = (own + slope * nest.share, d_i.len());
        for j in 0..size {
            self.curvature.extend((0..size).map(|k| {
                let between_scores = if j < count && k < count { of_nest * mu } else { 0.0 };
                (slope * nest.share - between_scores) * d_i[j] * d_i[k]
                    + (bend - slope) * d_l[j] * d_l[k]
                    + self.gradient[j] * self.gradient[k]
            }));
        }
        for (j, alternative) in alternatives.iter().enumerate() {
            self.curvature[j * size + j] +=
                if alternative.nested { of_nest * mu * d_i[j] } else { slope * d_l[j] };
        }
        if nest.size > 1 {
            self.add_curvature_by_mu(alternatives, &nest, chosen_in_nest, of_nest);
        }
    }

    /// The row and column of μ: from ∇²I, which enters `of_nest` times, and from μ (V − I).
    fn add_curvature_by_mu(
        &mut self,
        alternatives: &[Alternative],
        nest: &Nest,
        chosen_in_nest: Option<usize>,
        of_nest: f64,
    ) {
        let (last, size) = (alternatives.len(), self.by_inclusive.len());
        for (j, &d_i) in self.by_inclusive.iter().enumerate() {
            let by_mu = match alternatives.get(j) {
                Some(alternative) => d_i * (alternative.score - nest.mean),
                // Half of the corner, since it lies in both the row and the column.
                None => (nest.variance / 2.0 - d_i) / self.mu,
            };
            let from_own = chosen_in_nest.map_or(0.0, |k| f64::from(j == k) - d_i);
            self.curvature[j * size + last] += of_nest * by_mu + from_own;
            self.curvature[last * size + j] += of_nest * by_mu + from_own;
        }
    }
}

/// The nested alternatives: their number, share of all crashes, and the moments of their scores.
struct Nest {
    size: usize,
    share: f64,
    mean: f64,
    variance: f64,
}

impl Nest {
    fn new(alternatives: &[Alternative], within: &[f64], overall: &[f64]) -> Self {
        let members = || (0..alternatives.len()).filter(|&k| alternatives[k].nested);
        let mean: f64 = members().map(|k| within[k] * alternatives[k].score).sum();
        Self {
            size: members().count(),
            share: members().map(|k| overall[k]).sum(),
            mean,
            variance: members().map(|k| within[k] * (alternatives[k].score - mean).powi(2)).sum(),
        }
    }
}

/// u: the logarithm of an alternative's part of e^L.
#[inline]
fn own_part(alternative: &Alternative, inclusive: f64, mu: f64) -> f64 {
    let score = alternative.score;
    if alternative.nested { inclusive + mu * (score - inclusive) } else { score }
}

/// ln Σ exp(μ x) / μ, leaving each x's share of the sum in `shares`.
#[inline]
fn soft_maximum(values: impl Iterator<Item = f64>, mu: f64, shares: &mut Vec<f64>) -> f64 {
    shares.clear();
    shares.extend(values);
    let highest = shares.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if highest == f64::NEG_INFINITY {
        shares.fill(0.0);
        return highest;
    }
    let mut sum = 0.0;
    for share in shares.iter_mut() {
        *share = if *share == highest { 1.0 } else { (mu * (*share - highest)).exp() };
        sum += *share;
    }
    shares.iter_mut().for_each(|share| *share /= sum);
    highest + sum.ln() / mu
}
