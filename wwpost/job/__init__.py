"""Settings, the loop over blocks, progress and provenance."""
