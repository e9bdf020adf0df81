"""A real Dask scheduler and workers, as processes of our own on the loopback address."""

import json
import os
import subprocess
import sys

from tests.processes import wait_until

_QUIET = {"DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False"}


class Loopback:
    def __init__(self, folder):
        self._folder, self._processes = folder, []
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port=0", f"--scheduler-file={file}")
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def _start(self, *words):
        local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *words, *local],
            cwd=self._folder,
            env={**os.environ, **_QUIET},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self._processes.append(process)
        return process

    def add_workers(self, count, *words):
        from distributed import Client

        with Client(self.address, set_as_default=False) as client:
            total = len(client.nthreads()) + count
            options = ["--no-nanny", "--nthreads=1", f"--local-directory={self._folder}", *words]
            workers = [self._start("worker", self.address, *options) for _ in range(count)]
            wait_until(lambda: len(client.nthreads()) == total)
        return workers

    def close(self):
        for process in self._processes:
            process.kill()
            process.wait()
