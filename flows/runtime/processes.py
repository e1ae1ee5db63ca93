"""Child processes that never outlive their parent, even one that is killed outright."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Self

# The keeper leads the group, and kills it when the parent's end of its pipe closes.
_KEEPER = (
    "import os, signal; signal.signal(signal.SIGTERM, signal.SIG_IGN); "
    "os.read(0, 1); os.killpg(0, signal.SIGKILL)"
)
_GRACE_S = 10


class Family:
    """A family is a Python child and all that it starts. They end when the `with` block does.

    Where there are no process groups, as on Windows, only the child is ended.
    """

    def __init__(
        self,
        arguments: list[str],
        folder: Path,
        environment: Mapping[str, str],
        log: IO[bytes] | None = None,
    ) -> None:
        self._keeper = None
        if os.name == "posix":
            keeper = [sys.executable, "-I", "-S", "-c", _KEEPER]
            self._keeper = subprocess.Popen(keeper, stdin=subprocess.PIPE, process_group=0)
        self.child = subprocess.Popen(
            [sys.executable, *arguments],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log or sys.__stderr__,
            stderr=subprocess.STDOUT,
            process_group=self._keeper.pid if self._keeper else None,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._keeper is None:
            self.child.terminate()
            self.child.wait()
            return
        group = self._keeper.pid
        with suppress(ProcessLookupError, subprocess.TimeoutExpired):
            os.killpg(group, signal.SIGTERM)
            self.child.wait(_GRACE_S)
        with suppress(ProcessLookupError):
            os.killpg(group, signal.SIGKILL)
        self.child.wait()
        self._keeper.communicate()
        _await_empty(group)

    @property
    def is_alive(self) -> bool:
        return self.child.poll() is None


def _await_empty(group: int) -> None:
    deadline = time.monotonic() + 2
    with suppress(ProcessLookupError, PermissionError):
        while time.monotonic() < deadline:
            os.killpg(group, 0)
            time.sleep(0.05)
