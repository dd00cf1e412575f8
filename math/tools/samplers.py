"""Ways to draw the arguments of a function."""

import math
import struct
from collections.abc import Callable
from random import Random

import gmpy2

Row = tuple[float, ...]
Sampler = Callable[[Random], Row]


def bits(random: Random) -> Row:
    """Any float, each bit pattern as likely as the next."""
    return struct.unpack("<d", random.randbytes(8))


def uniform(low: float, high: float) -> Sampler:
    """Spread evenly, with every bit of the significand in use."""
    return lambda random: (_jitter(random.uniform(low, high), random, 1024),)


def binades(low: int, high: int) -> Sampler:
    """From 2^low to 2^high, each binade as likely as the next."""
    return lambda random: (math.ldexp(1 + random.random(), random.randrange(low, high)),)


def near(*centres: float) -> Sampler:
    """Beside one of the centres, at any distance from no ULP to 2^48."""
    return lambda random: (_jitter(random.choice(centres), random, 1 << random.randrange(49)),)


def among(*values: float) -> Sampler:
    """Exactly one of the values."""
    return lambda random: (float(random.choice(values)),)


def quarter_turns(bits: int) -> Sampler:
    """Within an ULP or two of a multiple of pi/2, up to 2^bits times."""

    def draw(random: Random) -> Row:
        multiple = 1 + random.getrandbits(random.randint(1, bits))
        return (_jitter(float(multiple * gmpy2.const_pi(256) / 2), random, 1),)

    return draw


def hardest_angles(low: int, high: int) -> Sampler:
    """The floats nearest of all to multiples of pi/2, in each binade from 2^low to 2^high.

    Such a float's significand is a short combination of the last denominators in the continued
    fraction of its ULP over pi/2.
    """
    angles: set[float] = set()
    for binade in range(low, high):
        with gmpy2.context(precision=binade + 300):
            rest = gmpy2.frac(gmpy2.mul_2exp(1 / gmpy2.const_pi(), binade) / 2**51)
            before, last = 0, 1
            while (following := before + last * int(gmpy2.floor(1 / rest))) < 2**53:
                before, last, rest = last, following, gmpy2.frac(1 / rest)
        for offset in range(-4, 5):
            least = (2**52 - offset * before) // last
            significands = (times * last + offset * before for times in range(least, least + 8))
            angles.update(math.ldexp(s, binade - 52) for s in significands if 2**52 <= s < 2**53)
    return among(*sorted(angles))


def signed(sampler: Sampler) -> Sampler:
    """Gives each argument a random sign."""
    return lambda random: tuple(random.choice((x, -x)) for x in sampler(random))


def pair(first: Sampler, second: Sampler) -> Sampler:
    """Two independent arguments."""
    return lambda random: first(random) + second(random)


def mapped(sampler: Sampler, function: Callable[..., Row]) -> Sampler:
    """The row that `function` makes of the drawn arguments."""
    return lambda random: function(*sampler(random))


def _jitter(x: float, random: Random, ulps: int) -> float:
    return x + random.randint(-ulps, ulps) * math.ulp(x)
