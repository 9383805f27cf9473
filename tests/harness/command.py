"""The installed `upshare` command, as a user runs it."""

import re
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from tests.harness.deployment import Api
from tests.harness.processes import eventually, log_entries

UPSHARE = str(Path(sys.executable).with_name("upshare"))


@contextmanager
def serving(*arguments, command=(UPSHARE,), **options):
    """A client of `upshare serve`, with its `process`, `output`, log `lines` and `curl` line."""
    words = [*command, "serve", "--port", "0", "--concurrency", "1", *map(str, arguments)]
    with (
        tempfile.NamedTemporaryFile("r") as output,
        Path(output.name).open("ab") as sink,
        psutil.Popen(words, stdout=sink, stderr=sink, **options) as process,
    ):

        def greeting():
            text = Path(output.name).read_text()
            assert process.poll() is None, text
            assert "Traceback" not in text, text
            return re.search(r"Upshare is ready at (\S+).*\n(curl [^\n]*)\n", text, re.DOTALL)

        try:
            url, curl = eventually(greeting, 200).groups()
            with Api(url, process) as api:
                api.curl = curl
                api.output = Path(output.name)
                api.lines = lambda message: log_entries(api.output.read_text(), message)
                yield api
        finally:
            with suppress(psutil.NoSuchProcess):
                process.terminate()


def upshare(*arguments, **options):
    """The output of a command that must succeed."""
    done = subprocess.run(
        [UPSHARE, *map(str, arguments)], capture_output=True, text=True, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def refusal(*arguments, **options):
    """The one line with which a command fails."""
    words = [UPSHARE, *map(str, arguments)]
    done = subprocess.run(words, capture_output=True, text=True, timeout=120, **options)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
    return done.stderr


def shell(script, **options):
    """The output of commands that must all succeed."""
    done = subprocess.run(["bash", "-euc", script], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
