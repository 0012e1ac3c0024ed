"""Sending tasks to a Dask cluster."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from jobs.cluster import check_workers, connect
from jobs.research.failures import Failure
from jobs.research.tasks import Task, perform, rehearsals, rehearse
from monitor.errors import VarmonError

Result = TypeVar("Result")


def on_cluster(tasks: Sequence[Task[Result]], address: str) -> Iterator[list[Result | Failure]]:
    with connect(address) as client:
        try:
            check_workers(client, address)
            # One worker on each host fills that host's cache of compiled code for the others.
            workers = client.scheduler_info(n_workers=-1)["workers"]
            one_a_host = {about["host"]: worker for worker, about in workers.items()}.values()
            small = rehearsals(tasks)
            client.gather(
                [client.submit(rehearse, small, workers=[w], pure=False) for w in one_a_host]
            )
            for future in client.map(perform, tasks, pure=False):
                yield future.result()
        except VarmonError:
            raise
        except Exception as error:
            raise VarmonError(
                f"The cluster at {address} failed with {type(error).__name__}: {error}. Check "
                "that its scheduler and workers are up and have varmon installed."
            ) from None
