"""The page's drawing in a second process."""

import multiprocessing
import os
import time

import pytest

import maxstable as ms
from maxstable.stations.page.forked import forked
from maxstable.stations.page.report import write_fit_page
from plain import ROOT


@pytest.mark.parametrize("threads", [1, 2])
def test_a_task_runs_elsewhere_only_with_a_second_core(threads):
    with forked(os.getpid, threads) as result:
        assert (result() == os.getpid()) == (threads == 1)


def test_an_error_of_the_task_is_raised_here():
    with forked(lambda: 1 / 0, 2) as result, pytest.raises(ZeroDivisionError):
        result()


def test_the_work_of_a_copy_that_dies_is_done_here():
    here = os.getpid()
    with forked(lambda: "done" if os.getpid() == here else os._exit(1), 2) as result:
        assert result() == "done"


def test_an_interruption_leaves_no_process():
    with pytest.raises(KeyboardInterrupt), forked(lambda: time.sleep(600), 2):
        raise KeyboardInterrupt
    assert not multiprocessing.active_children()


@pytest.mark.slow
def test_the_page_does_not_depend_on_the_threads(tmp_path):
    example = ROOT / "config" / "example"
    for threads in (1, 2):
        result = ms.fit_stations(example / "maxima.csv", example / "sites.csv", method="vecchia")
        write_fit_page(result.findings, tmp_path / f"{threads}.html", threads)
    assert (tmp_path / "1.html").read_bytes() == (tmp_path / "2.html").read_bytes()
