"""A chain as data: guards, weights and updates over whole-number variables.

Start at ``program``. ``reading`` builds one, and ``stepper`` gives the moves from a state.
"""
