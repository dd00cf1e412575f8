"""The manual and the type stubs describe the installed package."""

import doctest
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import dask
import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["README.md", "python/README.md", "docs/python.md"])
def test_examples(page):
    # To doctest, a closing fence would be a line of expected output.
    text = (ROOT / page).read_text("utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    with dask.config.set(scheduler="synchronous"):
        failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert attempted > 0
    assert failed == 0


def test_stubs(tmp_path):
    assert (files("exprc") / "py.typed").is_file()
    command = [sys.executable, "-m", "mypy.stubtest", "exprc"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
