"""wwpost's own archive file."""
