"""One module for each suite.

A suite has a docstring, a generator `run(bench)` that yields a `Row` for each case, and optionally
`add_arguments(parser)`.
"""

import importlib
import pkgutil


def discover():
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    return {name: importlib.import_module(f"{__name__}.{name}") for name in names}
