//! The benchmarked examples in Rust, operation for operation. Each gives its last result. This is
//! a package of its own so that it alone has overflow checks.

use std::f64::consts::PI;

/// The point of each row of a square grid.
pub fn grid(side: i64) -> impl Iterator<Item = (f64, f64)> {
    let along = move |step: i64| (3 * step) as f64 / side as f64;
    (0..side)
        .flat_map(move |row| (0..side).map(move |column| (along(column) - 2.0, along(row) - 1.5)))
}

pub fn escape_time(cx: f64, cy: f64, limit: i64) -> i64 {
    let (mut re, mut im) = (0.0, 0.0);
    for turn in 0..limit {
        if re * re + im * im > 4.0 {
            return turn;
        }
        (re, im) = (re * re - im * im + cx, 2.0 * re * im + cy);
    }
    limit
}

/// Position, velocity and mass.
pub type Body = [f64; 7];

pub fn planets() -> [Body; 5] {
    #[rustfmt::skip]
    let mut bodies = [
        [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0],
        [4.841431442464721, -1.1603200440274284, -0.10362204447112311, 1.660076642744037e-3, 7.699011184197404e-3, -6.90460016972063e-5, 9.547919384243266e-4],
        [8.34336671824458, 4.124798564124305, -0.4035234171143214, -2.767425107268624e-3, 4.998528012349172e-3, 2.3041729757376393e-5, 2.858859806661308e-4],
        [12.894369562139131, -15.111151401698631, -0.22330757889265573, 2.964601375647616e-3, 2.3784717395948095e-3, -2.9658956854023756e-5, 4.366244043351563e-5],
        [15.379697114850917, -25.919314609987964, 0.17925877295037118, 2.6806777249038932e-3, 1.628241700382423e-3, -9.515922545197159e-5, 5.1513890204661145e-5],
    ];
    bodies.iter_mut().for_each(|body| body[6] *= 4.0 * PI * PI);
    let [sun, planets @ ..] = &mut bodies;
    for planet in planets {
        for k in 3..6 {
            planet[k] *= 365.24;
            sun[k] -= planet[k] * planet[6] / sun[6];
        }
    }
    bodies
}

pub fn nbody(steps: i64) -> f64 {
    let (mut bodies, dt) = (planets(), 0.01);
    let squared = |[x, y, z]: [f64; 3]| x * x + y * y + z * z;
    let between = |a: &Body, b: &Body| [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
    for _ in 0..steps {
        for i in 0..5 {
            for j in i + 1..5 {
                let d = between(&bodies[i], &bodies[j]);
                let r2 = squared(d);
                let pull = dt / (r2 * r2.sqrt());
                let (on_i, on_j) = (bodies[j][6] * pull, bodies[i][6] * pull);
                (0..3).for_each(|k| bodies[i][3 + k] -= d[k] * on_i);
                (0..3).for_each(|k| bodies[j][3 + k] += d[k] * on_j);
            }
        }
        for body in &mut bodies {
            (0..3).for_each(|k| body[k] += dt * body[3 + k]);
        }
    }
    let mut total = 0.0;
    for (i, a) in bodies.iter().enumerate() {
        total += a[6] * squared([a[3], a[4], a[5]]) / 2.0;
        bodies[i + 1..].iter().for_each(|b| total -= a[6] * b[6] / squared(between(a, b)).sqrt());
    }
    total
}

/// `crossed` is kept between runs, as exprc keeps its memory.
pub fn sieve(n: i64, crossed: &mut [bool; 1_000_000]) -> (i64, i64) {
    crossed.fill(false);
    let (mut count, mut largest) = (0, 0);
    for p in 2..n {
        if crossed[p as usize] {
            continue;
        }
        (count, largest) = (count + 1, p);
        let mut multiple = p * p;
        while multiple < n {
            crossed[multiple as usize] = true;
            multiple += p;
        }
    }
    (count, largest)
}

pub fn fib(k: i64) -> i64 {
    if k < 2 { k } else { fib(k - 1) + fib(k - 2) }
}
