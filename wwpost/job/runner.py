"""The loop over blocks."""

from contextlib import closing
from importlib import import_module
from typing import Any

from wwpost.core.settings import Settings
from wwpost.job.inputs import Inputs
from wwpost.job.outputs import Outputs
from wwpost.job.progress import Progress
from wwpost.job.task import Summary, Task


def run_task(name: str, settings: Settings, check: bool = False) -> Summary:
    """With `check`, everything short of the work is tried, and nothing is left behind."""
    with Inputs() as inputs:
        task: Task[Any, Any] = getattr(import_module(f"wwpost.job.tasks.{name}"), name.capitalize())(settings, inputs)
        outputs = Outputs(inputs.paths)
        try:
            task.start(outputs)
            if check:
                return {"task": name, "checked": True}
            with closing(Progress(name, sum(block.count for block in task.blocks), task.unit)) as progress:
                for block in task.blocks:
                    task.accept(block, task.process(block))
                    progress.advance(block.count)
            summary = {"task": name, **task.finish()}
            written = outputs.publish()
        finally:
            outputs.clean_up()
    if written:
        summary |= {"output": getattr(settings, "output", ""), "bytes": sum(path.stat().st_size for path in written)}
    return summary
