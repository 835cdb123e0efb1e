import os
import platform
import resource
import subprocess
import sys
import types

import pytest

from maxstable.numerics import ahead, jit

PROGRAM = """
import numpy as np
from maxstable.numerics import subsets
print(round(np.exp(subsets.log_partition_sum(np.zeros(32)))))
print(len(subsets._vector_sums.compiled.stats.cache_misses))
"""


def start(cache, prepare=None, **variables):
    environment = {**os.environ, "MAXSTABLE_CACHE": str(cache), **variables}
    command = [sys.executable, "-c", PROGRAM]
    return subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, text=True, preexec_fn=prepare
    )


@pytest.mark.slow
def test_jobs_that_start_together_compile_once(tmp_path):
    outputs = [job.communicate()[0].split() for job in [start(tmp_path) for _ in range(3)]]
    assert sorted(outputs) == [["52", "0"], ["52", "0"], ["52", "1"]]


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="names an x86 CPU")
def test_each_cpu_has_its_own_cache(tmp_path):
    jobs = [start(tmp_path), start(tmp_path, NUMBA_CPU_NAME="x86-64", NUMBA_CPU_FEATURES="")]
    assert [job.communicate()[0].split() for job in jobs] == [["52", "1"]] * 2
    assert len(list(tmp_path.iterdir())) == 2


def test_works_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    assert start(tmp_path / "file" / "cache").communicate()[0].split() == ["52", "1"]


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_is_built_again(tmp_path, ending):
    start(tmp_path).communicate()
    for path in tmp_path.rglob(f"*.{ending}"):
        path.write_bytes(path.read_bytes()[:100])
    assert start(tmp_path).communicate()[0].split() == ["52", "1"]
    assert start(tmp_path).communicate()[0].split() == ["52", "0"]


def test_works_where_the_cache_is_full(tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))

    assert start(tmp_path, limit_files).communicate()[0].split() == ["52", "1"]


def test_a_studys_clock_stands_still_while_a_kernel_is_built(monkeypatch):
    clock = types.SimpleNamespace(now=100.0)

    def build(self, cache):
        clock.now += 30

    monkeypatch.setattr(jit.time, "process_time", lambda: clock.now)
    monkeypatch.setattr(jit.Kernel, "build", build)
    for name in ("_KERNELS", "_BUILD_CPU_TIMES"):
        monkeypatch.setattr(jit, name, [])

    jit.kernel(None)(start)
    jit.load_kernels()
    clock.now += 2
    assert (clock.now, jit.cpu_seconds()) == (132, 102)


def test_a_changed_source_gets_a_new_folder(tmp_path):
    source = tmp_path / "kernel.py"
    source.write_text("import numba; a = 1")
    before = jit.cache_folder(source)
    (tmp_path / "helper.py").write_text("from maxstable.numerics.jit import inline")
    assert jit.cache_folder(source) != before


@pytest.mark.slow
def test_a_job_loads_only_what_its_fit_needs():
    program = """
import sys
import maxstable as ms
from maxstable.studies import batches, config, plan
plan.Plan(config.resolve({}))
ms.fit(ms.Logistic(3), [[1, 2, 3], [2, 1, 1]], "sem", iterations=2, rng=1, std_errors=False)
print({"pandas", "scipy.linalg", "scipy.special", "matplotlib"} & set(sys.modules))
"""
    subprocess.run([sys.executable, "-c", program], check=True)  # which may have to compile
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


@pytest.mark.slow
def test_a_kernel_is_compiled_ahead_once_and_the_helper_ends_with_the_work(tmp_path, monkeypatch):
    monkeypatch.setenv("MAXSTABLE_CACHE", str(tmp_path))
    name = "maxstable.numerics.subsets:_vector_sums"
    with ahead.compiling([name]) as helper:
        pass
    assert helper.returncode < 0
    with ahead.compiling([name]) as helper:
        assert helper.wait() == 0
    assert start(tmp_path).communicate()[0].split() == ["52", "0"]
    with ahead.compiling([name]) as helper:
        assert helper is None
