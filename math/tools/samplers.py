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
