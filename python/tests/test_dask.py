"""Formulas on a real cluster: two worker processes on loopback."""

import os

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import exprc
from support import assert_same, random_array

SOURCE = "sin(x) * exp(-y*y) + hypot(x, y)"


@pytest.fixture(scope="module")
def client():
    # Even without a dashboard the scheduler serves HTTP, by default on a port that may be taken.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs=scheduler,
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_each_worker_process_compiles_the_formula(client, rng):
    f, (x, y) = exprc.compile(SOURCE), random_array(rng, (2, 1000))
    workers = client.run(os.getpid)
    assert len(set(workers.values()) - {os.getpid()}) == 2
    for worker in workers:
        assert_same(client.submit(f, x, y, workers=[worker], pure=False).result(), f(x, y))


def test_map_blocks(client, rng):
    f, (x, y) = exprc.compile(SOURCE, threads=1), random_array(rng, (2, 300, 200))
    blocks = [da.from_array(a, chunks=(77, 130)) for a in (x, y)]
    assert_same(client.compute(da.map_blocks(f, *blocks, dtype=float)).result(), f(x, y))


def test_dask_tells_formulas_apart(client):
    x = da.arange(10.0, chunks=5)
    a, b = (da.map_blocks(exprc.compile(source), x, dtype=float) for source in ["3*x", "2*x"])
    assert_same(client.compute(a - b).result(), np.arange(10.0))


def test_map_partitions(client, rng):
    f, (x, y) = exprc.compile(SOURCE, threads=1), random_array(rng, (2, 20_001))
    frame = dd.from_pandas(pd.DataFrame({"x": x, "y": y}), npartitions=5)
    result = frame.map_partitions(lambda part: part.assign(z=f(part.x, part.y)))
    assert_same(result.compute(scheduler=client).z.to_numpy(), f(x, y))


def test_an_error_comes_back_whole(client):
    with pytest.raises(exprc.Error, match="7 // n") as caught:
        client.submit(exprc.compile("int n; 7 // n"), np.array([1, 0])).result()
    assert (caught.value.kind, caught.value.index) == ("arithmetic", (1,))


def test_a_table_and_a_dtype_reach_every_block(client, rng):
    f = exprc.compile("interp(x, xs, ys)", threads=1, dtype="f4")
    x, xs, ys = rng.random(1000), np.linspace(0, 1, 30), rng.random(30)
    lazy = da.map_blocks(f, da.from_array(x, chunks=300), xs=xs, ys=ys, dtype="f4")
    assert_same(lazy.compute(), f(x, xs, ys))
