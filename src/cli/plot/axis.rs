//! A range of values and its ticks. The arithmetic works on halves, so that no span overflows.

/// Two finite ends, the lower first.
#[derive(Clone, Copy)]
pub struct Axis {
    pub low: f64,
    pub high: f64,
}

pub struct Tick {
    /// From 0 at the low end to 1 at the high end.
    pub place: f64,
    pub label: String,
}

impl Axis {
    /// Whether the ends differ by no more than rounding errors.
    pub fn is_flat(self) -> bool {
        self.half_span() <= (self.magnitude() * 2e-15).max(1e-320)
    }

    /// The range with `share` of its span added at each end. A flat one is opened first.
    pub fn widened(self, share: f64) -> Self {
        let margin = match self.is_flat() {
            true if self.magnitude() < 1e-300 => 1.0,
            true => self.magnitude() / 2.0,
            false => self.half_span() * (2.0 * share),
        };
        Self { low: (self.low - margin).max(f64::MIN), high: (self.high + margin).min(f64::MAX) }
    }

    /// Where a value lies: 0 at the low end, and 1 at the high end.
    pub fn place(self, value: f64) -> f64 {
        (value / 2.0 - self.low / 2.0) / self.half_span()
    }

    pub fn at(self, place: f64) -> f64 {
        (self.low * (1.0 - place) + self.high * place).clamp(self.low, self.high)
    }

    /// At most about `most` ticks, at multiples of 1, 2 or 5 times a power of ten.
    pub fn ticks(self, most: usize) -> Vec<Tick> {
        // One tick alone gives no scale.
        let mut choices = (most.max(3)..most + 10).map(|most| self.round_values(most));
        choices.find(|ticks| ticks.len() > 1).unwrap_or_default()
    }

    /// As many ticks as have room side by side in `width` characters.
    pub fn ticks_across(self, width: usize) -> Vec<Tick> {
        self.ticks((width / (widest(&self.ticks(10)) + 4)).min(10))
    }

    fn round_values(self, most: usize) -> Vec<Tick> {
        let least = self.half_span() / (most as f64 / 2.0);
        let power = least.log10().floor() as i32;
        // Parsing gives the float nearest to the decimal, which then prints without stray digits.
        let decimal = |digits: i64| format!("{digits}e{power}").parse().unwrap_or(f64::NAN);
        let unit = [1, 2, 5].into_iter().find(|&unit| decimal(unit) >= least).unwrap_or(10);
        let [first, last] = [self.low, self.high].map(|end| (end / decimal(unit)).round() as i64);
        let is_plain = (1e-3..1e7).contains(&self.magnitude());
        let tick = |value: f64| Tick {
            place: self.place(value),
            label: if is_plain || value == 0.0 { format!("{value}") } else { format!("{value:e}") },
        };
        let values = (first..=last).map(|step| decimal(step * unit));
        values.filter(|value| (self.low..=self.high).contains(value)).map(tick).collect()
    }

    fn half_span(self) -> f64 {
        self.high / 2.0 - self.low / 2.0
    }

    fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }
}

/// The length of the longest label.
pub fn widest(ticks: &[Tick]) -> usize {
    ticks.iter().map(|tick| tick.label.len()).max().unwrap_or(0)
}

/// The finite values of a sample, in order.
pub struct Ranking(Vec<f64>);

impl Ranking {
    /// None if no value is finite.
    pub fn new(values: impl Iterator<Item = f64>) -> Option<Self> {
        let mut finite: Vec<f64> = values.filter(|value| value.is_finite()).collect();
        finite.sort_unstable_by(f64::total_cmp);
        (!finite.is_empty()).then_some(Self(finite))
    }

    pub fn quantile(&self, share: f64) -> f64 {
        self.0[((self.0.len() - 1) as f64 * share).round() as usize]
    }

    /// The range without `share` of the values at each end.
    pub fn trimmed(&self, share: f64) -> Axis {
        Axis { low: self.quantile(share), high: self.quantile(1.0 - share) }
    }
}
