"""What Snakemake 9 and its Slurm plugin need before they schedule this workflow soundly."""

import asyncio
import os
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from maxstable.numerics.threads import available_cores

_NAME = re.compile(r"""['"]*([\w.,:@+-]+)['"]*""")
_NAMED = ("slurm_account", "slurm_partition")
_TIMER = "_schedule_reevalutation"  # as Snakemake spells it


def _names_as_text(resources: Any) -> None:
    """Snakemake would sum 123456 over a group of jobs, and evaluate `all` as Python."""
    for key in _NAMED:
        if key in set(resources) and (name := _NAME.fullmatch(str(resources[key].raw))):
            resources[key] = name[1]


def prepare(workflow: Any) -> None:
    """Before any rule is read. A default profile could not do this: it overrides all others."""
    settings = workflow.resource_settings
    if settings.cores is None:
        settings.cores = workflow.global_resources["_cores"] = available_cores()
    # Snakemake ignores --local-cores, so each local rule takes one of these.
    workflow.global_resources.setdefault("local_jobs", settings.local_cores or available_cores())
    _names_as_text(settings._parsed_default_resources)  # noqa: SLF001 (no public way in)


async def _is_queued(job: str) -> bool:
    pipes: dict[str, Any] = {
        "stdout": asyncio.subprocess.PIPE,
        "stderr": asyncio.subprocess.DEVNULL,
    }
    squeue = await asyncio.create_subprocess_exec("squeue", "--noheader", "--jobs", job, **pipes)
    return bool((await squeue.communicate())[0])


async def plain_state(job: str, state: str) -> str:
    """The plugin waits for ever on "CANCELLED by 1000", and on a job preempted for good."""
    if state == "PREEMPTED" and not await _is_queued(job):
        return "FAILED"
    return state.partition(" ")[0]


def one_at_a_time(set_timer: Callable[[float], None]) -> Callable[[float], None]:
    """Set no timer while one is running.

    Each round of the scheduler sets a timer for another, so each finished job would add a round
    to every later second. In a long run they take a good part of a core.
    """
    due = 0.0

    def unless_set(delay: float) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + delay
            set_timer(delay)

    return unless_set


def start(workflow: Any) -> None:
    """Once the executor is known."""
    if set_timer := getattr(workflow.scheduler, _TIMER, None):
        setattr(workflow.scheduler, _TIMER, one_at_a_time(set_timer))
    if workflow.local_exec:
        return
    import snakemake_executor_plugin_slurm as plugin

    # Jobs inherit this. The nodes may have no writable home, but they share this folder.
    os.environ.setdefault("XDG_CACHE_HOME", str(Path(".snakemake", "cache").absolute()))
    query = plugin.query_job_status

    async def plain_query(*arguments: Any) -> Any:
        states, seconds = await query(*arguments)
        if states:
            states = {job: await plain_state(job, state) for job, state in states.items()}
        return states, seconds

    plugin.query_job_status = plain_query
