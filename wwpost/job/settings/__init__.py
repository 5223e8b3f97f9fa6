"""The settings of each task. Nothing here imports numpy, so that `wwpost --help` stays quick."""
