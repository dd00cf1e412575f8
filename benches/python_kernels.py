"""Time the jobs of kernel_jobs.py beside NumPy, numexpr, Numba and JAX, on one core.

Prints a Markdown table for each group of jobs. Every engine returns a new array.
"""

import argparse
import math
import os
import statistics
import time
from collections.abc import Iterable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import jax.scipy.special
import numba
import numexpr
import numpy as np
import scipy.special

import exprc
from kernel_jobs import Job, further_jobs, main_jobs
from python_peers import Function, race

PEERS = ["NumPy", "numexpr", "Numba", "JAX"]


def from_expression(job: Job, functions: dict[str, Any]) -> Function:
    function: Function = eval(f"lambda {', '.join(job.data)}: {job.expression}", functions)
    return function


def on_arrays(job: Job, library: Any, special: Any) -> Function | None:
    """The job for NumPy or JAX, which keep their special functions in another module."""
    if job.on_arrays:
        return partial(job.on_arrays, library)
    if job.expression:
        functions = {**vars(library), "lgamma": special.gammaln, "erfc": special.erfc}
        return from_expression(job, functions)
    return None


def on_numba(job: Job) -> Function:
    if job.on_columns:
        return numba.njit(error_model="numpy", fastmath={"reassoc", "nsz"})(job.on_columns)
    on_row = job.on_row or from_expression(job, {**vars(math), **vars(np)})
    ufunc: Function = numba.vectorize(on_row)
    return ufunc


def peers(job: Job) -> dict[str, Function]:
    """A call without arguments for each peer that can do the job."""
    values = list(job.data.values())
    found: dict[str, Function] = {"Numba": partial(on_numba(job), *values)}
    if function := on_arrays(job, np, scipy.special):
        found["NumPy"] = partial(function, *values)
    if function := on_arrays(job, jnp, jax.scipy.special):
        jitted = jax.jit(function)
        owned = [jax.device_put(value) for value in values]
        found["JAX"] = lambda: jax.block_until_ready(jitted(*owned))
    # `validate` gives the error that evaluating would raise.
    if job.expression and numexpr.validate(job.expression, local_dict=job.data) is None:
        found["numexpr"] = partial(numexpr.evaluate, job.expression, local_dict=job.data)
    return found


def compile_job(job: Job, simd: Any) -> exprc.Formula:
    return exprc.compile(job.source, list(job.data), threads=1, simd=simd, dtype=job.dtype)


def kernel_seconds(job: Job, simd: Any) -> float:
    """The time to compile the kernel: the first `explain` of a formula, less the second."""
    firsts, seconds = [], []
    for _ in range(50):
        explain = partial(compile_job(job, simd).explain, *job.data.values())
        start = time.perf_counter()
        explain()
        middle = time.perf_counter()
        explain()
        seconds.append(time.perf_counter() - middle)
        firsts.append(middle - start)
    return min(firsts) - min(seconds)


def print_table(jobs: Iterable[Job], simd: str) -> None:
    engines = [*PEERS, "exprc"]
    print(f"| µs | {' | '.join(engines)} | fastest peer / exprc | bits | compiling the kernel |")
    print(f"|---|{'--:|' * 8}")
    speed_ups: dict[str, float] = {}
    compile_times = []
    for job in jobs:
        formula = compile_job(job, simd)
        calls = peers(job)
        calls["exprc"] = partial(formula, *job.data.values())
        ours = calls["exprc"]()
        # A float32 job is computed in float32 by the peers, and rounded once by exprc.
        tolerance = 1e-6 if ours.dtype == np.float32 else 1e-10
        for engine, call in calls.items():
            np.testing.assert_allclose(
                call(), ours, rtol=tolerance, atol=tolerance, err_msg=f"{engine} on {job.name}"
            )
        times = race(calls, 1)
        speed_ups[job.name] = min(times[peer] for peer in PEERS if peer in times) / times["exprc"]
        cells = [f"{times[engine] * 1e6:,.0f}" if engine in times else "-" for engine in engines]
        cells.append(f"{speed_ups[job.name]:.2f}")
        explanation = formula.explain(*job.data.values())
        if explanation.vectorized:
            compile_times.append(kernel_seconds(job, simd) * 1e6)
            cells += [str(explanation.width), f"{compile_times[-1]:,.0f}"]
        else:
            cells += ["-", "-"]
        print(f"| {job.name} | {' | '.join(cells)} |", flush=True)

    worst = min(speed_ups, key=lambda name: speed_ups[name])
    mean = statistics.geometric_mean(speed_ups.values())
    print(f"\nGeometric mean: {mean:.2f}. Worst: {worst}, {speed_ups[worst]:.2f}.")
    print(f"{len(compile_times)} of {len(speed_ups)} jobs have a kernel.")
    if compile_times:
        print(f"Compiling one takes a median of {statistics.median(compile_times):.0f} µs.")
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="JOB", help="by default, every job")
    parser.add_argument("--simd", choices=["auto", "off", "128", "256", "512"], default="auto")
    arguments = parser.parse_args()
    groups = [list(main_jobs()), list(further_jobs())]
    known = [job.name for group in groups for job in group]
    for name in arguments.names:
        if name not in known:
            parser.error(f"there is no job `{name}`; the jobs are {', '.join(known)}")

    # JAX has no setting for its threads. It starts them at its first use, on the cores allowed.
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    jax.config.update("jax_enable_x64", True)
    numexpr.set_num_threads(1)
    for group in groups:
        if chosen := [job for job in group if job.name in (arguments.names or known)]:
            print_table(chosen, arguments.simd)


if __name__ == "__main__":
    main()
