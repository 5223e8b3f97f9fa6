"""SWAN's files: its spectra, a child's command file, and the forms of its boundary."""
