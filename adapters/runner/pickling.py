"""Pickling a sampler for another process on this machine.

``pickle`` stores a function as its name, which the other process must import. What a notebook defines cannot be
imported, and nor can a lambda. cloudpickle stores those *by value*: their code, and the globals that it uses.
"""

import sys
from contextlib import suppress
from multiprocessing.reduction import ForkingPickler

from tirostream.errors import InvalidValueError

from ..extras import require

REMEDY = (
    "Define its functions at the top level of a module, not as lambdas or inside functions. Those of a notebook need "
    "cloudpickle, which comes with the 'notebook' extra."
)


def is_interactive() -> bool:
    """Whether the main program has no file that a new process could import, as in a notebook."""
    return not hasattr(sys.modules["__main__"], "__file__")


def pickled(sampler: object, *, by_value: bool) -> bytes:
    if by_value:
        with suppress(Exception):  # cloudpickle may be missing, or a global may be one that only an import can make
            return bytes(require("cloudpickle", "notebook").dumps(sampler))
    try:
        return bytes(ForkingPickler.dumps(sampler))
    except Exception as error:
        raise InvalidValueError(f"the sampler cannot be pickled for another process: {error}. {REMEDY}") from error
