"""The manual's Dask commands open no port that they do not name."""

import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import psutil
from distributed import Client
from small_runs import wait_until

PAGE = (Path(__file__).parents[2] / "docs" / "long-runs.md").read_text("utf-8")
COMMANDS = re.findall(r"dask ((?:scheduler|worker) .*) &$", PAGE.replace("\\\n", " "), re.M)


def test_each_binds_its_http_server_to_loopback():
    assert len(COMMANDS) == 4
    assert all("--dashboard-address 127.0.0.1:" in command for command in COMMANDS)


def test_the_two_for_one_machine_listen_on_loopback_alone(tmp_path):
    assert all("--dashboard-address 127.0.0.1:" in command for command in COMMANDS[:2])
    contact = tmp_path / "scheduler.json"
    with ExitStack() as stack:

        def start(command, *more):
            words = [sys.executable, "-m", "dask", *shlex.split(command), *more]
            process = stack.enter_context(subprocess.Popen(words, cwd=tmp_path))
            stack.callback(process.terminate)
            return psutil.Process(process.pid)

        scheduler = start(re.sub("878[67]", "0", COMMANDS[0]), "--scheduler-file", str(contact))
        wait_until(contact.exists)
        with Client(scheduler_file=contact, set_as_default=False) as client:
            nanny = start(COMMANDS[1].replace("tcp://127.0.0.1:8786", client.scheduler.address))
            client.wait_for_workers(1)
        sockets = [
            one.laddr
            for process in (scheduler, nanny, *nanny.children(recursive=True))
            for one in process.net_connections()
            if one.status == psutil.CONN_LISTEN
        ]
    assert len(sockets) >= 4 and {address.ip for address in sockets} == {"127.0.0.1"}
