"""The speed benchmark; docs/benchmarks/speed.md describes it.

A section is a function that takes a `Bench`, draws its plot, if any, and returns Markdown.
"""
