"""A running `dayahead serve`, and a look into its Prefect server."""

import contextlib
import json
import re
import signal
import subprocess
import urllib.error
import urllib.request

from tests.support.waiting import all_gone, descendants, wait_for

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def ask(api, path, **body):
    request = urllib.request.Request(
        f"{api}/{path}", json.dumps(body).encode(), {"Content-Type": "application/json"}
    )

    def answer():
        try:
            with _DIRECT.open(request, timeout=60) as response:
                return [json.load(response)]
        except urllib.error.HTTPError as error:
            if error.code != 503:  # how Prefect asks a client to come back
                raise

    return wait_for(answer)[0]


def events(api, name):
    found = ask(api, "events/filter", filter={"event": {"name": [name]}})["events"]
    return [event["payload"] for event in found]


def flow_runs(api, flow):
    return ask(api, "flow_runs/filter", flows={"name": {"any_": [flow]}})


def drop(desk, file, folder="."):
    """Move a file into the inbox, and return where it is now."""
    (desk.folder / "inbox" / folder).mkdir(parents=True, exist_ok=True)
    return file.rename(desk.folder / "inbox" / folder / file.name)


class Service:
    def __init__(self, desk, *arguments):
        self.desk = desk
        self.log = desk.folder.parent / "serve.log"
        with self.log.open("w") as log:
            self.process = desk.spawn(
                "serve", "--port", 0, *arguments, stdout=log, stderr=subprocess.STDOUT
            )

    def await_start(self, count=1):
        """Returns the address of the API."""

        def addresses():
            assert self.process.poll() is None, self.log.read_text()
            return re.findall(r"Prefect's UI: (\S+)", self.log.read_text())[count - 1 :]

        return wait_for(addresses)[0] + "/api"

    def stop(self, how=signal.SIGTERM):
        """Returns the exit code, once every process of the service is gone."""
        family = descendants(self.process)
        self.process.send_signal(how)
        code = self.process.wait(120)
        if how == signal.SIGKILL:
            wait_for(lambda: all_gone(family))
        assert all_gone(family)
        return code


@contextlib.contextmanager
def serving(desk, *arguments):
    service = Service(desk, *arguments)
    try:
        yield service
    finally:
        service.process.kill()
        service.process.wait()
        print(service.log.read_text())
