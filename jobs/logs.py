"""Logging to standard error."""

import logging
import os
import time


def start_logging(*, timestamps: bool = False) -> None:
    """VARMON_DEBUG=1 adds the traceback behind each failure."""
    layout = "%(asctime)s %(levelname)s %(message)s" if timestamps else "%(message)s"
    formatter = logging.Formatter(layout, "%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    logger = logging.getLogger("jobs")
    logger.handlers = [handler]
    logger.setLevel(logging.DEBUG if os.environ.get("VARMON_DEBUG") else logging.INFO)
