# The Sun and the four giant planets under gravity, in astronomical units and years.
# Gives the energy before and after, which a good integrator nearly keeps.
#
#     exprc -f examples/nbody.xc -v steps=1000
#
# The starting values are those of the n-body task in the Computer Language Benchmarks Game.

int steps
dt = 0.01

float position[5][3] = [
    [0, 0, 0],
    [4.841431442464721, -1.1603200440274284, -0.10362204447112311],
    [8.34336671824458, 4.124798564124305, -0.4035234171143214],
    [12.894369562139131, -15.111151401698631, -0.22330757889265573],
    [15.379697114850917, -25.919314609987964, 0.17925877295037118],
]
float velocity[5][3] = [    # per day
    [0, 0, 0],
    [1.660076642744037e-3, 7.699011184197404e-3, -6.90460016972063e-5],
    [-2.767425107268624e-3, 4.998528012349172e-3, 2.3041729757376393e-5],
    [2.964601375647616e-3, 2.3784717395948095e-3, -2.9658956854023756e-5],
    [2.6806777249038932e-3, 1.628241700382423e-3, -9.515922545197159e-5],
]
float mass[5] = [    # in suns
    1, 9.547919384243266e-4, 2.858859806661308e-4,
    4.366244043351563e-5, 5.1513890204661145e-5,
]

fn squared(dx, dy, dz) = dx*dx + dy*dy + dz*dz

fn energy() {
    float total = 0
    for i in 0..5 {
        total += mass[i] * squared(velocity[i][0], velocity[i][1], velocity[i][2]) / 2
        for j in i+1..5 {
            total -= mass[i] * mass[j] / sqrt(squared(
                position[i][0] - position[j][0],
                position[i][1] - position[j][1],
                position[i][2] - position[j][2]))
        }
    }
    return total
}

# Choose units in which G is 1, and let the Sun balance the planets' momentum.
for i in 0..5 { mass[i] *= 4 * pi * pi }
for i in 1..5 {
    for k in 0..3 {
        velocity[i][k] *= 365.24
        velocity[0][k] -= velocity[i][k] * mass[i] / mass[0]
    }
}

energy()

for step in 0..steps {
    for i in 0..5 {
        for j in i+1..5 {
            float dx = position[i][0] - position[j][0]
            float dy = position[i][1] - position[j][1]
            float dz = position[i][2] - position[j][2]
            float r2 = squared(dx, dy, dz)
            float pull = dt / (r2 * sqrt(r2))
            float on_i = mass[j] * pull, on_j = mass[i] * pull
            velocity[i][0] -= dx * on_i
            velocity[i][1] -= dy * on_i
            velocity[i][2] -= dz * on_i
            velocity[j][0] += dx * on_j
            velocity[j][1] += dy * on_j
            velocity[j][2] += dz * on_j
        }
    }
    for i in 0..5 {
        position[i][0] += dt * velocity[i][0]
        position[i][1] += dt * velocity[i][1]
        position[i][2] += dt * velocity[i][2]
    }
}

energy()
