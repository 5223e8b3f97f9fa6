"""Who does the blocks: this process alone, or the ranks of an MPI job.

Rank 0 reads the job, writes every output and gives every message. The other ranks only do as they are told, and hand
back a failure as they would a result, so no rank ever waits for one that has given up.
"""

import logging
import logging.handlers
import pickle
import queue
import sys
import time
import traceback
from collections.abc import Generator, Sequence
from typing import Any

from wwpost.core.errors import InputError
from wwpost.core.overlap import overlapped
from wwpost.core.settings import Settings
from wwpost.core.source import Block
from wwpost.job.cores import launched_rank, launched_ranks
from wwpost.job.inputs import Inputs
from wwpost.job.task import Task, make_task

log = logging.getLogger("wwpost")

_MOST_WITH_WORKING_ROOT = 8  # with more ranks, writing keeps rank 0 busy
_PAUSE = 0.0005  # seconds between looks for a message; MPI's own wait would spin on a core


class Team:
    size = 1

    def announce(self, name: str, settings: Settings) -> None:
        """Say which task the next blocks belong to."""

    def results(self, task: Task[Any, Any], blocks: Sequence[Block]) -> Generator[Any, None, None]:
        """What `process` gives for each block, in order."""
        yield from (overlapped if task.overlaps else map)(task.process, blocks)

    def close(self) -> None:
        """Let the others go."""


class _Ranks(Team):
    def __init__(self, world: Any) -> None:
        self._world, self.size = world, world.size

    def announce(self, name: str, settings: Settings) -> None:
        self._tell_all("open", (name, settings))

    def results(self, task: Task[Any, Any], blocks: Sequence[Block]) -> Generator[Any, None, None]:
        workers = range(int(self.size > _MOST_WITH_WORKING_ROOT), self.size)

        def assign(number: int) -> None:
            if number < len(blocks) and (rank := workers[number % len(workers)]):
                self._world.send(("process", blocks[number]), rank)

        for number in range(len(workers)):
            assign(number)
        for first in range(0, len(blocks), len(workers)):
            # Every rank gets its next block before any result is written.
            gathered = []
            for number, rank in zip(range(first, len(blocks)), workers, strict=False):
                gathered.append(self._collect(rank) if rank else task.process(blocks[number]))
                assign(number + len(workers))
                if workers[0]:
                    yield gathered.pop()
            yield from gathered

    def _collect(self, rank: int) -> Any:
        self._world.send(("hand over", None), rank)
        result, warnings = pickle.loads(_receive(self._world, rank))
        for warning in warnings:
            log.warning("%s", warning)
        if isinstance(result, Exception):
            raise result
        return result

    def _tell_all(self, order: str, content: Any = None) -> None:
        for rank in range(1, self.size):
            self._world.send((order, content), rank)

    def close(self) -> None:
        self._tell_all("leave")


def form_team() -> Team:
    """Returns on rank 0. The other ranks serve it, and end with it."""
    if launched_ranks() == 1:
        return Team()
    try:
        from mpi4py.MPI import COMM_WORLD as WORLD
    except (ImportError, RuntimeError):
        cause, remedy = "mpi4py or its MPI library is not installed", "Install them: pip install mpi4py mpich."
    else:
        if WORLD.size > 1:
            if WORLD.rank == 0:
                return _Ranks(WORLD)
            try:
                _serve(WORLD)
            except Exception:
                traceback.print_exc()
                WORLD.Abort(1)
            sys.exit(0)
        cause, remedy = "they cannot reach each other", "Use the launcher of the MPI that mpi4py was built with."
    if launched_rank():
        sys.exit(0)
    raise InputError(f"{launched_ranks()} ranks were started, but {cause}", remedy)


def _serve(world: Any) -> None:
    records: queue.SimpleQueue[logging.LogRecord] = queue.SimpleQueue()
    log.handlers[:] = [logging.handlers.QueueHandler(records)]
    task: Task[Any, Any] | None = None
    failure: Exception | None = None
    outcome = b""
    with Inputs(world.size) as inputs:
        while (message := _receive(world, 0))[0] != "leave":
            order, content = message
            if order == "hand over":
                world.send(pickle.dumps((failure, [])) if failure else outcome, 0)
                continue
            try:
                if order == "open":
                    inputs.close()
                    failure, task = None, make_task(content[0], content[1], inputs)
                    while not records.empty():  # rank 0 has given these warnings itself
                        records.get()
                elif task and not failure:
                    result = task.process(content)
                    warnings = [records.get().getMessage() for _ in range(records.qsize())]
                    outcome = pickle.dumps((result, warnings), pickle.HIGHEST_PROTOCOL)
            except (InputError, OSError) as error:
                failure = error
            except Exception:
                failure = RuntimeError(f"rank {world.rank} failed:\n{traceback.format_exc()}")


def _receive(world: Any, rank: int) -> Any:
    while not world.iprobe(rank):
        time.sleep(_PAUSE)
    return world.recv(source=rank)
