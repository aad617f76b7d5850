"""The methods that give a distribution, with a module for each.

`flows.settings.registry` lists them. A module has a function `forecasters(inputs)`, which returns
a `Forecaster` for each measure and form that it values.
"""
