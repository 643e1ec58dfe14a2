"""Pickling a sampler for another process on this machine.

``pickle`` stores a function as its name, which the other process must import. What a notebook defines cannot be
imported, and nor can a lambda. cloudpickle stores those *by value*: their code, and the globals that it uses.
"""

import sys

from tirostream.errors import InvalidValueError

from ..extras import require

REMEDY = (
    "Define its functions at the top level of a module, not as lambdas or inside functions. Those of a notebook need "
    "cloudpickle, which comes with the 'notebook' extra."
)
GUARD = (
    'Each new process imports your script, so the call of run must be under `if __name__ == "__main__":`, and the '
    "model outside it."
)


def is_interactive() -> bool:
    """Whether the main program is typed, as in a notebook or at a prompt, so that no new process could import it.

    A prompt sets ``sys.ps1``. It may have a file too: that of the prompt itself in Python 3.13, or the script that was
    given to ``python -i`` or IPython's ``%run``.
    """
    return hasattr(sys, "ps1") or not hasattr(sys.modules["__main__"], "__file__")


def pickled(sampler: object) -> bytes:
    """By value if it can be, and otherwise by name."""
    return by_value(sampler) or by_name(sampler)


def by_value(sampler: object) -> bytes | None:
    """``None`` if cloudpickle is missing, or a global is one that only an import can make."""
    try:
        return bytes(require("cloudpickle", "notebook").dumps(sampler))
    except Exception:
        return None


def by_name(sampler: object) -> bytes:
    from multiprocessing.reduction import ForkingPickler  # multiprocessing is slow to import

    try:
        return bytes(ForkingPickler.dumps(sampler))
    except Exception as error:
        raise InvalidValueError(f"the sampler cannot be pickled for another process: {error}. {REMEDY}") from error


def needs_guard(start_method: str) -> bool:
    """Whether a new process runs the main script again, as it does wherever Python does not fork."""
    return start_method in ("spawn", "forkserver") and not is_interactive()
