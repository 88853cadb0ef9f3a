"""A real Dask cluster of separate processes on loopback, a slow link to it, and tasks to try."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from socketserver import BaseRequestHandler, ThreadingTCPServer

import distributed

from helpers import PATIENCE


@dataclass
class Call:
    """A task that calls a function."""

    function: Callable
    affinity: int | None = None
    steps = 1

    def __call__(self, watch=None):
        return self.function()


def run_all(executor, tasks):
    results = []
    executor.run(tasks, lambda steps: None, results.append)
    return results


class Cluster:
    """It has what `ibm` asks of Dask's own cluster objects."""

    def __init__(self, folder):
        self.folder, self.processes, self.workers = folder, [], {}
        contact = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port=0", f"--scheduler-file={contact}")
        for _ in range(10 * PATIENCE):
            if contact.exists() and contact.read_text().endswith("}"):
                break
            time.sleep(0.1)
        self.scheduler_address = json.loads(contact.read_text())["address"]
        self.client = distributed.Client(
            self.scheduler_address, timeout=PATIENCE, set_as_default=False
        )

    def scale(self, count):
        """Start workers until there are `count`. `workers` maps addresses to processes."""
        options = ["--nthreads=1", "--no-nanny", "--memory-limit=2GB"]
        for _ in range(count - sum(process.poll() is None for process in self.processes[1:])):
            self._start("worker", self.scheduler_address, *options)
        self.client.wait_for_workers(count, timeout=PATIENCE)
        by_id = {process.pid: process for process in self.processes}
        self.workers = {name: by_id[pid] for name, pid in self.client.run(os.getpid).items()}

    def close(self):
        self.client.close()
        for process in self.processes:
            process.kill()
            process.wait()

    def _start(self, program, *arguments):
        loopback = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        paths = [str(Path(__file__).parent), *filter(None, [os.environ.get("PYTHONPATH")])]
        settings = {
            "PYTHONPATH": os.pathsep.join(paths),
            "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0",  # so one death is enough
            "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
            "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "1s",
        }
        with (self.folder / "log").open("a") as log:
            command = [sys.executable, "-m", "dask", program, *arguments, *loopback]
            process = subprocess.Popen(
                command, cwd=self.folder, env=os.environ | settings, stdout=log, stderr=log
            )
        self.processes.append(process)
        return process


@contextmanager
def slow_link(address, bytes_a_second):
    """Yields a proxy's address, and a list of the sizes of what it has passed on."""
    sizes, deadline = [], time.monotonic() + PATIENCE

    def pass_on(source, target):
        with suppress(OSError):
            while time.monotonic() < deadline and (data := source.recv(2**14)):
                time.sleep(len(data) / bytes_a_second)
                target.sendall(data)
                sizes.append(len(data))
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)

    class Relay(BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("127.0.0.1", int(address.split(":")[-1]))) as far:
                back = threading.Thread(target=pass_on, args=(far, self.request), daemon=True)
                back.start()
                pass_on(self.request, far)
                back.join(PATIENCE)

    with ThreadingTCPServer(("127.0.0.1", 0), Relay) as proxy:
        proxy.daemon_threads = True
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield f"tcp://127.0.0.1:{proxy.server_address[1]}", sizes
        finally:
            proxy.shutdown()
