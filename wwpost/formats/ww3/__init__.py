"""WW3's files: its spectra and partitions, a child's grid, and the forms of its boundary."""
