"""Reaching a Dask cluster that runs this version of varmon."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from typing import Any

from jobs.workers import lending
from monitor.errors import InputError

log = logging.getLogger(__name__)


@contextmanager
def helped_by(address: str | None) -> Iterator[None]:
    """Slow work inside the block goes to that cluster. If it fails, this machine does the work."""
    with ExitStack() as stack:
        if address is not None:
            try:
                client = stack.enter_context(connect(address))
                check_workers(client, address)
                workers = sum(client.nthreads().values())
                stack.enter_context(lending(client.get_executor(pure=False), workers))
            except Exception as error:
                log.warning("%s This machine does the work.", error)
        yield


def connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--cluster needs Dask. Install varmon with its dask extra.") from None
    open_client: Any = distributed.Client
    try:
        return open_client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}: {error}. Give the address that "
            "`dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from None


def check_workers(client: Any, address: str) -> None:
    from dask import config

    try:
        client.wait_for_workers(1, timeout=config.get("distributed.comm.timeouts.connect"))
    except TimeoutError:
        raise InputError(
            f"The cluster at {address} has no workers. Start some with `dask worker {address}`."
        ) from None
    ours = version("varmon")
    for worker, theirs in client.run(version, "varmon").items():
        if theirs != ours:
            raise InputError(
                f"The worker {worker} has varmon {theirs}, and this is {ours}. Install the same "
                "version on both, or their figures could differ."
            )
