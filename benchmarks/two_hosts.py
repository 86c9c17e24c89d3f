"""Two hosts on this machine: network namespaces, joined through a third, in which their link is delayed.

It needs root, iproute2, Open MPI, and Debian's vde-switch and vde-wirefilter, which delay in whole milliseconds.
"""

import contextlib
import os
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

ADDRESSES = "10.77.0.1", "10.77.0.2"
OPEN_MPI = "mpiexec.openmpi"
# In place of ssh. A name of its own keeps Open MPI from taking the two for one host.
ENTER = """#!/bin/sh
host={prefix}-$(echo "$1" | cut -d . -f 4); shift
exec ip netns exec "$host" unshare --uts sh -c "hostname $host; $*"
"""


@contextlib.contextmanager
def two_hosts(milliseconds: int) -> Iterator[list[str]]:
    """Gives a launcher that puts a rank on each host. A packet takes `milliseconds` longer each way."""
    prefix = f"psaf{os.getpid()}"
    link = f"{prefix}-link"
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as cleanup:
        for namespace in (link, f"{prefix}-1", f"{prefix}-2"):
            _ip(f"netns add {namespace}")
            cleanup.callback(_take_down, namespace)
            _ip(f"-n {namespace} link set lo up")
        for number, address in enumerate(ADDRESSES, 1):
            host, bridge = f"{prefix}-{number}", f"bridge{number if milliseconds else 1}"
            _ip(f"-n {link} link add bridge{number} up type bridge")
            _ip(f"-n {link} link add port{number} up master {bridge} type veth peer name wire netns {host}")
            _ip(f"-n {link} tuntap add tap{number} mode tap")
            _ip(f"-n {link} link set tap{number} up master bridge{number}")
            _ip(f"-n {host} address add {address}/24 dev wire")
            _ip(f"-n {host} link set wire up")
        if milliseconds:
            _delay(link, Path(folder, "switch"), milliseconds, cleanup)
        enter = Path(folder, "enter")
        enter.write_text(ENTER.format(prefix=prefix))
        enter.chmod(0o700)
        settings = {"plm_rsh_agent": enter, "pml": "ob1", "btl": "self,tcp", "btl_tcp_if_include": "wire"}
        flags = [word for name, value in settings.items() for word in ("--mca", name, str(value))]
        named = ["unshare", "--uts", "sh", "-c", f'hostname {prefix}-1; exec "$@"', "sh"]
        mpiexec = [OPEN_MPI, "--allow-run-as-root", "--bind-to", "none", "--host", ",".join(ADDRESSES), *flags]
        yield ["ip", "netns", "exec", f"{prefix}-1", *named, *mpiexec]


def _delay(namespace: str, switch: Path, milliseconds: int, cleanup: contextlib.ExitStack) -> None:
    def start(command: str) -> None:
        # Each ends when its input does.
        line = ["ip", "netns", "exec", namespace, *shlex.split(command)]
        process = cleanup.enter_context(subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL))
        cleanup.callback(process.kill)

    start(f"vde_switch --hub --tap tap1 --sock {switch}")
    deadline = time.monotonic() + 10
    while not (switch / "ctl").exists():
        if time.monotonic() > deadline:
            sys.exit("vde_switch did not start.")
        time.sleep(0.05)
    start(f"wirefilter -v {switch}:tap://tap2 -d {milliseconds}")


def _take_down(namespace: str) -> None:
    for pid in _ip(f"netns pids {namespace}").split():
        with contextlib.suppress(ProcessLookupError):
            os.kill(int(pid), signal.SIGKILL)
    _ip(f"netns delete {namespace}")


def _ip(words: str) -> str:
    return subprocess.run(["ip", *words.split()], stdout=subprocess.PIPE, text=True, check=True).stdout
