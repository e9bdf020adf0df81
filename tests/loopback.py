"""A real Dask scheduler and workers, as processes of our own on the loopback address."""

import json
import os
import subprocess
import sys

from tests.processes import wait_until

_NO_PROFILING = {"DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False"}
_LOOPBACK_ONLY = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]


class Loopback:
    """A running scheduler, which has no workers until they are added. Its files are in `folder`."""

    def __init__(self, folder):
        self._folder = folder
        self._processes = []
        file = folder / "scheduler.json"
        self.scheduler = self._start_dask("scheduler", "--port=0", f"--scheduler-file={file}")
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def _start_dask(self, *arguments):
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *_LOOPBACK_ONLY],
            cwd=self._folder,
            env={**os.environ, **_NO_PROFILING},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self._processes.append(process)
        return process

    def add_workers(self, count, *extra_options):
        """Starts workers, waits until the scheduler knows them, and returns their processes."""
        from distributed import Client

        options = ["--no-nanny", "--nthreads=1", f"--local-directory={self._folder}"]
        options += extra_options
        with Client(self.address, set_as_default=False) as client:
            total = len(client.nthreads()) + count
            workers = [self._start_dask("worker", self.address, *options) for _ in range(count)]
            wait_until(lambda: len(client.nthreads()) == total)
        return workers

    def close(self):
        """Kills the scheduler and the workers."""
        for process in self._processes:
            process.kill()
            process.wait()
