"""The built-in commands, one module for each family.

A handler imports the numerical library inside its body, so that the prompt and `help` start without it.
"""

from . import analysis, constraints, data, model, noise, results, session, transits

COMMANDS = [module.family for module in (data, model, noise, constraints, analysis, transits, results, session)]
