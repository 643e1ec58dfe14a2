"""Making draws here or on an executor, with the outcomes in the order of the draws."""

import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from functools import partial
from typing import Any

from tirostream import checks
from tirostream.errors import InvalidValueError, SamplerError

from ..extras import require
from ..samplers import Sampler
from .draws import Delivery, Draw, Job, make_draw

# What may be out at once. Finished draws wait in memory for the ones before them.
MAX_DRAWS_OUT = 4096
MAX_PLACES_OUT = 2**23


class _Dask(Executor):
    """Dask's executor, with each call sent as bytes and opened inside the task.

    Dask itself waits for ever if a worker cannot import what a task refers to; this way the task fails.
    """

    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self._dumps = require("cloudpickle", "dask").dumps

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        def draw(call: bytes) -> Any:  # local, so that it travels by value, even to a worker without tirostream
            return pickle.loads(call)()

        # Unless told pure=False, Dask answers a call that it has seen from its cache, a failed one too.
        future: Future[Any] = self._executor.submit(draw, self._dumps(partial(function, *args, **kwargs)), pure=False)
        return future


def checked_executor(executor: Any, sampler: Sampler) -> Executor | None:
    """The executor to use, once it is known that the sampler can reach its workers."""
    if executor is None:
        return None
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor()
    if not isinstance(executor, Executor):
        raise InvalidValueError(
            "executor must be a concurrent.futures.Executor, such as ProcessPoolExecutor(4), or a Dask client; "
            f"got {checks.show(executor)}."
        )
    if any(kind.__module__ == "distributed.cfexecutor" for kind in type(executor).__mro__):
        return _Dask(executor)
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing.reduction import ForkingPickler

    if isinstance(executor, ProcessPoolExecutor):
        try:
            ForkingPickler.dumps(sampler)
        except Exception as error:
            raise InvalidValueError(
                f"the sampler cannot be pickled for worker processes: {error}. Define its functions at the top "
                "level of a module, not as lambdas or inside functions; or use threads or Dask."
            ) from error
    return executor


def outcomes(
    job: Job, draws: Iterator[Draw], executor: Executor | None
) -> Generator[tuple[Draw, list[Delivery]], None, None]:
    """Each draw with what it gave. Closing the generator cancels the draws that have not started."""
    if executor is None:
        yield from ((draw, make_draw(job, draw)) for draw in draws)
        return
    out: deque[tuple[Draw, Future[list[Delivery]]]] = deque()
    places = 0
    try:
        while True:
            while len(out) < MAX_DRAWS_OUT and places < MAX_PLACES_OUT and (waiting := next(draws, None)):
                draw = waiting
                out.append((draw, executor.submit(make_draw, job, draw)))
                places += draw.size
            if not out:
                return
            draw, future = out[0]
            yield draw, _awaited(future, job, draw, executor)
            out.popleft()
            places -= draw.size
    except SamplerError:
        raise
    except BrokenExecutor as error:
        out.clear()  # the pool is failing these itself, and in Python 3.11 it hangs if it meets a cancelled one
        raise SamplerError(
            f"the pool broke while {draw.label!r} was being drawn: a worker was killed, crashed, ran out of memory "
            "or could not import the sampler. Earlier losses are kept; run again with a new executor to go on."
        ) from error
    except Exception as error:
        raise SamplerError(
            f"the executor could not make a draw of {draw.label!r}: {type(error).__name__}: {error}\n"
            "Earlier losses are kept; run again to go on."
        ) from error
    finally:
        for _, future in out:
            future.cancel()


def _awaited(future: Future[list[Delivery]], job: Job, draw: Draw, executor: Executor) -> list[Delivery]:
    """Dask redoes a dead worker's draws, but fails one whose worker dies just as it is fetched; so ask twice."""
    try:
        return future.result()
    except (SamplerError, BrokenExecutor):
        raise
    except Exception:
        return executor.submit(make_draw, job, draw).result()
