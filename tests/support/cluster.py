"""A Dask cluster on this machine."""


def local_cluster(distributed, workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


def impatient():
    import dask

    return dask.config.set({"distributed.comm.timeouts.connect": "0.3s"})
