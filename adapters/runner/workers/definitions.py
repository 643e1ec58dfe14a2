"""Digests of the user's functions, classes and globals that a sampler uses, to tell whether any was edited.

``pickle`` sends a function as its name. A worker that outlives a run looks that up in its own copy of the module, which
is as old as the worker. So does the function with every global that it reads.
"""

import hashlib
import pickle
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

_INSTALLED = ("site-packages", "dist-packages")


class Name(NamedTuple):
    """A global of one of the user's modules."""

    module: str
    name: str


class Definitions:
    """All that can be reached from a sampler, through what it holds and through the names in its code."""

    def __init__(self, sampler: object) -> None:
        self.digests: dict[Name, bytes] = {}
        self.wrapped: set[Name] = set()
        """Functions under a decorator such as ``functools.cache``, which even cloudpickle sends by name."""
        found = _Reader(sampler).found
        while found:
            if (name := found.pop()) not in self.digests:
                value = vars(sys.modules[name.module])[name.name]
                reader = _Reader(value)
                self.digests[name] = reader.digest
                found |= reader.found
                if _wrapped_function(value) is not None:
                    self.wrapped.add(name)


class _Reader(pickle.Pickler):
    """Pickles a value into a hash, with the user's code written out, and notes the globals that it refers to."""

    def __init__(self, value: object) -> None:
        hashed = hashlib.sha256()
        super().__init__(SimpleNamespace(write=hashed.update), pickle.HIGHEST_PROTOCOL)
        self.found: set[Name] = set()
        try:
            self.dump(value)
        except Exception:  # a lock or a connection, of which one can only tell whether it is the same object
            hashed.update(str(id(value)).encode())
        self.digest = hashed.digest()

    def reducer_override(self, value: Any) -> Any:
        """The parts go in as a state, which pickle writes after it has noted the object, so a cycle ends."""
        parts = self._parts(value)
        return NotImplemented if parts is None else (object, (), parts)

    def _parts(self, value: Any) -> list[Any] | None:
        if isinstance(value, ModuleType):
            return [value.__name__]
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, FunctionType):
            self._note_own_name(value)
            self._note_globals(value)
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            return [value.__code__, value.__defaults__, value.__kwdefaults__, cells] if _is_own(value) else None
        if isinstance(value, type) and _is_own(value):
            self._note_own_name(value)
            members = vars(value).items()
            return [value.__bases__, {name: each for name, each in members if _is_written(name, each)}]
        if (function := _wrapped_function(value)) is not None:
            return [function]
        return None

    def _note_own_name(self, value: FunctionType | type) -> None:
        self._note(value.__module__, value.__qualname__.partition(".")[0])

    def _note_globals(self, function: FunctionType) -> None:
        """Also the attributes that it may read of a module, as in ``settings.RATE``."""
        if not _is_users(module := function.__globals__.get("__name__", "")):
            return
        names = set(_names_in(function.__code__))
        imported = (each for each in map(function.__globals__.get, names) if isinstance(each, ModuleType))
        for owner in (module, *(each.__name__ for each in imported)):
            for name in names:
                self._note(owner, name)

    def _note(self, module: str, name: str) -> None:
        if _is_users(module) and name in vars(sys.modules[module]):
            self.found.add(Name(module, name))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _wrapped_function(value: object) -> FunctionType | None:
    """The user's function inside an object that stands for it, such as a static method or a cache."""
    is_wrapper = isinstance(value, classmethod) or (callable(value) and not isinstance(value, FunctionType | type))
    inner = getattr(value, "__wrapped__", None) if is_wrapper else None
    return inner if isinstance(inner, FunctionType) and _is_own(inner) else None


def _is_written(name: str, member: object) -> bool:
    """Whether a class's member comes from its source. Python adds others, some of them only when they are needed."""
    return isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))


def _is_own(value: FunctionType | type) -> bool:
    return _is_users(value.__module__)


def _is_users(module: str) -> bool:
    """Whether it is the main program, or a module that is neither Python's nor installed."""
    if module == "__main__":
        return True
    file = getattr(sys.modules.get(module), "__file__", None)
    if file is None or any(folder in file for folder in _INSTALLED):
        return False
    package = module.partition(".")[0]
    return package != "tirostream" and package not in sys.stdlib_module_names
