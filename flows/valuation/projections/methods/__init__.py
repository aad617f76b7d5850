"""The point projections, with a module for each. `flows.settings.registry` lists them.

A module has a function `project(inputs, method)`, which returns a `Projected`.
"""
