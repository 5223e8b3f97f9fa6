"""The data types and the arithmetic that every other part shares."""
