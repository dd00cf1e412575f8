# Kepler's equation, angle - eccentricity * sin(angle) = mean, solved by Newton's method.
# Gives the angle and the number of turns that it took.
#
#     exprc -f examples/newton.xc -v eccentricity=0.5 -v mean=1

fn miss(a) = a - eccentricity * sin(a) - mean
fn slope(a) = 1 - eccentricity * cos(a)

angle = pi    # from here it converges for every ellipse
int turns = 0
while abs(miss(angle)) > 1e-14 and turns < 50 {
    angle -= miss(angle) / slope(angle)
    turns += 1
}

angle
turns
