"""The simulator's random draws.

Each history has its own SplitMix64 stream, started from the seed and the history's number, so no result
depends on which thread ran it. Where stocks interact, each unit that a position ever holds has a stream too,
keyed on the position's id, so that two plans meet the same failures. numpy's generators cannot be restarted
that cheaply inside a kernel.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gridspares.model.life import Weibull
from gridspares.planner.compiled import inlined_step, step
from gridspares.planner.problem.positions import Ageing
from gridspares.units import FloatArray

Stream = NDArray[np.uint64]

IS_WEIBULL, FIRST, SECOND, CHANCE, RETIREMENT, FACTOR, DOUBT, FIRST_SD, SHARED_SD, SECOND_SD = range(10)

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIX_1, _MIX_2 = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


def law_row(ageing: Ageing) -> list[float]:
    """The columns named above. The last three are the Cholesky factor of the log covariance."""
    life = ageing.life
    law = (
        [1, life.shape, life.scale_years]
        if isinstance(life, Weibull)
        else [0, life.mean_years, life.sd_years]
    )
    (first, shared), (_, second) = ageing.log_covariance
    first_sd = math.sqrt(max(first, 0.0))
    shared_sd = shared / first_sd if first_sd else 0.0
    second_sd = math.sqrt(max(second - shared_sd**2, 0.0))
    chance = ageing.chance_rate_per_year * ageing.hazard_factor
    level = [ageing.hazard_factor, ageing.hazard_log_sd]
    return [*law, chance, ageing.retirement_age_years, *level, first_sd, shared_sd, second_sd]


@step
def _scramble(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> np.uint64(30))) * _MIX_1
    z = (z ^ (z >> np.uint64(27))) * _MIX_2
    return z ^ (z >> np.uint64(31))


@step
def start_stream(stream: Stream, seed: np.uint64, history: int) -> None:
    stream[0] = stream[1] = _scramble(seed + np.uint64(history) * _GOLDEN)


@step
def key_stream(stream: Stream, key: np.uint64, event: int) -> None:
    """Turns to the stream of one event of one position, within the history last started."""
    stream[0] = _scramble((stream[1] ^ key) + np.uint64(event) * _MIX_1)


@step
def uniform(stream: Stream) -> float:
    """Strictly between 0 and 1."""
    stream[0] += _GOLDEN
    return (float(np.int64(_scramble(stream[0]) >> np.uint64(12))) + 0.5) * 2.0**-52


@step
def normal(stream: Stream) -> float:
    return math.sqrt(-2 * math.log(uniform(stream))) * math.cos(2 * math.pi * uniform(stream))


@step
def lognormal(mean: float, log_sd: float, z: float) -> float:
    return mean * math.exp(log_sd * z - log_sd * log_sd / 2) if log_sd else mean


@step
def draw_laws(stream: Stream, laws: FloatArray, z: float, drawn: FloatArray) -> None:
    """One history's life laws, at the level `z` of doubt. Every unit of a kind shares the same ones."""
    for k in range(len(laws)):
        for column in range(laws.shape[1]):
            drawn[k, column] = laws[k, column]
        level = lognormal(1.0, laws[k, DOUBT], z)
        drawn[k, CHANCE] *= level
        drawn[k, FACTOR] *= level
        if laws[k, FIRST_SD] + laws[k, SECOND_SD] > 0:
            x, y = normal(stream), normal(stream)
            drawn[k, FIRST] *= math.exp(laws[k, FIRST_SD] * x)
            drawn[k, SECOND] *= math.exp(laws[k, SHARED_SD] * x + laws[k, SECOND_SD] * y)


@step
def _normal_wear(z: float) -> float:
    """−log(1 − Φ(z))."""
    if z > 30:
        return z * z / 2 + math.log(z) + _LOG_ROOT_TWO_PI + 1 / (z * z)
    tail = math.erfc(abs(z) / math.sqrt(2.0)) / 2
    return -math.log(tail) if z > 0 else -math.log1p(-tail)


@step
def _wear(is_weibull: float, first: float, second: float, age: float) -> float:
    return math.pow(age / second, first) if is_weibull else _normal_wear((age - first) / second)


@step
def _age_at_wear(is_weibull: float, first: float, second: float, wear: float) -> float:
    if is_weibull:
        return second * math.pow(wear, 1 / first)
    # Halley's method on the log of the wear. It starts from Hastings' approximation of the normal quantile
    # (Abramowitz and Stegun, 26.2.23), which is within 0.0005. A step cubes the error, so one is enough.
    upper = wear > math.log(2)
    t = math.sqrt(2 * wear if upper else -2 * math.log(-math.expm1(-wear)))
    z = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
    z = z if upper else -z
    reached = _normal_wear(z)
    hazard = z + 1 / z if z > 30 else math.exp(reached - z * z / 2 - _LOG_ROOT_TWO_PI)
    newton = math.log(wear / reached) * reached / hazard
    return first + second * (z + newton / (1 + newton * (hazard - z - hazard / reached) / 2))


@inlined_step
def draw_life(
    stream: Stream, laws: FloatArray, k: int, age: float, factor: float, within: float, most_wear: float
) -> float:
    """The time to a position's next failure, through any planned retirements; or at least `within`.

    Survival exp(−H) is at least 1 − H, which spares most draws their logarithm.
    """
    by_wear, by_chance = uniform(stream), uniform(stream)
    chance, factor = factor * laws[k, CHANCE], factor * laws[k, FACTOR]
    life = -math.log(by_chance) / chance if by_chance > 1 - chance * within else within
    if by_wear <= 1 - factor * most_wear:
        return life
    return _life_with_wear(laws, k, age, factor, within, by_wear, life)


@step
def _life_with_wear(
    laws: FloatArray, k: int, age: float, factor: float, within: float, by_wear: float, life: float
) -> float:
    """`life` is the time until a failure by chance."""
    weibull, first, second, limit = laws[k, IS_WEIBULL], laws[k, FIRST], laws[k, SECOND], laws[k, RETIREMENT]
    age = 0.0 if age >= limit else age
    wear = _wear(weibull, first, second, age) - math.log(by_wear) / factor
    if math.isinf(wear):
        return 0.0
    elapsed = 0.0
    if limit - age < within:
        new, worn = _wear(weibull, first, second, 0.0), _wear(weibull, first, second, limit)
        if wear > worn:
            if worn <= new:
                return life
            lives = np.floor((wear - worn) / (worn - new))
            elapsed, age = limit - age + lives * limit, 0.0
            wear = max(new + wear - worn - lives * (worn - new), new, 1e-300)
    return min(life, elapsed + max(_age_at_wear(weibull, first, second, wear) - age, 0.0))


@step
def hazard_rate(laws: FloatArray, k: int, age: float, factor: float) -> float:
    """Failures a year, at an age that is already net of planned retirements."""
    first, second = laws[k, FIRST], laws[k, SECOND]
    if laws[k, IS_WEIBULL]:
        wear = first / second * math.pow(age / second, first - 1)
    else:
        z = (age - first) / second
        density = math.exp(-z * z / 2 - _LOG_ROOT_TWO_PI)
        wear = (z + 1 / z if z > 30 else 2 * density / math.erfc(z / math.sqrt(2.0))) / second
    return factor * (laws[k, CHANCE] + laws[k, FACTOR] * wear)
