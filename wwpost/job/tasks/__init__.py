"""One module a task, each with a function `run(settings)` that returns a summary."""
