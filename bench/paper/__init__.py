"""The experiments of Li, He and Milenkovic (NeurIPS 2018); see docs/theory/paper.md.

Each module has a function `run(study)` that draws its plot, if any, and returns Markdown.
"""
