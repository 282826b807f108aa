"""The errors of the default labels, beside what a user would do instead."""
