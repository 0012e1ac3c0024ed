"""Commands that run until they are stopped: each is started, seen to work, and sent SIGTERM."""

import base64
import http.client
import os
import re
import subprocess
import threading

LASTING = ("serve", "web")
_PATIENCE_SECONDS = 200


def run_until_it_works(varmon, arguments, folder, environment=os.environ):
    is_web = arguments[0] == "web"
    # The last of two flags counts, and the example's own port may be in use.
    own_port = ["--host", "127.0.0.1", "--port", "0"] * is_web
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    command = [*varmon, *arguments, *own_port]
    with subprocess.Popen(command, cwd=folder, env=environment, **pipes) as process:
        (deadline := threading.Timer(_PATIENCE_SECONDS, process.kill)).start()
        try:
            said = _read_to(process.stdout, "Serving on" if is_web else "Next cycle at")
            if is_web:
                _open_overview(said, environment.get("VARMON_WEB__PASSWORD", ""))
            else:
                health = subprocess.run([*varmon, "health"], cwd=folder, env=environment, **pipes)
                assert health.returncode == 0, said + health.stdout
        finally:
            process.terminate()
            rest = process.communicate()[0]
            deadline.cancel()
    assert process.returncode == 0, said + rest


def _read_to(stream, sign):
    said = ""
    while sign not in said:
        line = stream.readline()
        assert line, f"It ended after saying:\n{said}"
        said += line
    return said


def _open_overview(said, password):
    server = http.client.HTTPConnection("127.0.0.1", int(re.search(r":(\d+)/", said)[1]))
    login = base64.b64encode(f"reader:{password}".encode()).decode()
    server.request("GET", "/", headers={"Authorization": f"Basic {login}"})
    reply = server.getresponse()
    assert (reply.status, b"green" in reply.read()) == (200, True)
    server.close()
