"""The product, PostgreSQL and Redis as real processes, on free ports of 127.0.0.1 and in folders of their own."""

import atexit
import json
import os
import re
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from contextlib import closing, suppress
from functools import cache
from itertools import count
from pathlib import Path

import psycopg
import pytest
import redis

ROOT = Path(__file__).resolve().parent.parent
PATIENCE_SECONDS = 240
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def wait_until(condition, what="the condition", seconds=PATIENCE_SECONDS):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            pytest.fail(f"waited {seconds} s in vain for {what}")
        time.sleep(0.05)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def binary(name):
    """Skip the test where a program is absent; fail it if MOTORQC_TEST_REQUIRE is set."""
    folders = [os.environ["PATH"], *map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True))]
    if path := shutil.which(name, path=os.pathsep.join(folders)):
        return path
    return (pytest.fail if os.environ.get("MOTORQC_TEST_REQUIRE") else pytest.skip)(f"{name} is not installed")


def is_running(pid):
    """False also for a process that has ended and that nobody has reaped."""
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    with suppress(ProcessLookupError):
        os.kill(pid, 0)
        return True
    return False


class Process:
    """A program with its output in a file."""

    def __init__(self, command, log, **options):
        self.log = Path(log)
        with self.log.open("w") as output:
            self.popen = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, **options)

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    def wait_for(self, pattern):
        wait_until(lambda: re.search(pattern, self.output) or self.popen.poll() is not None, f"the output {pattern}")
        match = re.search(pattern, self.output)
        assert match, f"it ended before it was ready:\n{self.output}"
        return match

    def freeze(self):
        self.popen.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.popen.send_signal(signal.SIGCONT)

    def stop(self, how=signal.SIGTERM):
        """Return the exit status."""
        self.popen.send_signal(how)
        self.thaw()
        return self.popen.wait(PATIENCE_SECONDS)

    def kill(self):
        self.stop(signal.SIGKILL)


class Redis:
    """A private Redis that keeps nothing over a restart. Use it in a `with`."""

    def __init__(self):
        self._program, self.port = binary("redis-server"), free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def __enter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="motorqc-redis-"))
        self.start()
        return self

    def __exit__(self, *_):
        self.process.kill()
        shutil.rmtree(self.folder)

    def start(self):
        command = [self._program, "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.process = Process(command, self.folder / "log", cwd=self.folder)
        self.process.wait_for("(?i)ready to accept connections")

    def command(self, *words):
        with redis.Redis.from_url(self.url) as client:
            return client.execute_command(*words)


class Postgres:
    """A private PostgreSQL. Use it in a `with`."""

    def __init__(self):
        self._initdb, self._postgres, self.port = binary("initdb"), binary("postgres"), free_port()
        self._numbers = count(1)

    def __enter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="motorqc-postgres-"))
        self._options = {"cwd": self.folder, "env": {"PATH": os.environ["PATH"], "LC_ALL": "C"}}
        if os.geteuid() == 0:  # PostgreSQL does not run as root
            shutil.chown(self.folder, "nobody")
            self._options["user"] = "nobody"
        command = [self._initdb, "-D", "data", "-U", "motorqc", "-A", "trust", "-E", "UTF8", "--no-sync"]
        subprocess.run(command, check=True, capture_output=True, **self._options)
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        command = [self._postgres, "-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-F"]
        self.process = Process(command, self.folder / "log", **self._options)
        self.process.wait_for("ready to accept connections")

    def stop(self):
        """At once, as in a crash: the next start recovers from the log."""
        self.process.stop(signal.SIGQUIT)

    def url(self, name):
        return f"postgresql://motorqc@127.0.0.1:{self.port}/{name}"

    def new_database(self, copy_of=None):
        """Return the URL of a database that is empty, or a copy of the one at another URL."""
        name, template = f"db{next(self._numbers)}", copy_of.rpartition("/")[2] if copy_of else "template0"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
            connection.execute("CHECKPOINT")  # without it, a crash sets the copy's sequences back
        return self.url(name)


@cache
def _migrated_file():
    """An empty database with today's tables. Copying it saves each new installation some seconds of migrations."""
    folder = tempfile.mkdtemp(prefix="motorqc-empty-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    site = Installation(folder)
    site.run("migrate", "-v0")
    return site.folder / "data" / "motorqc.sqlite3"


class Installation:
    """motorqc with a data folder of its own; keywords are environment variables. Leaving the `with` kills it."""

    def __init__(self, folder, **environment):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        foreign = ("MOTORQC_", "DJANGO_", "CELERY_", "DATABASE_URL", "REDIS_URL")
        self.environment = {
            **{name: value for name, value in os.environ.items() if not name.startswith(foreign)},
            "MOTORQC_DATA_DIR": str(self.folder / "data"),
            "OMP_NUM_THREADS": "1",
            **{name: str(value) for name, value in environment.items()},
        }
        self.processes = []
        self.url = self.token = None

    def __enter__(self):
        return self

    def migrated(self):
        """With an empty SQLite database that has its tables already."""
        (self.folder / "data").mkdir()
        shutil.copy(_migrated_file(), self.folder / "data")
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()
            print(f"--- {' '.join(process.popen.args[2:])}\n{process.output[-5000:]}")  # shown if the test fails

    def start(self, *arguments, **environment):
        command = [sys.executable, str(ROOT / "manage.py"), *map(str, arguments)]
        log = self.folder / f"process-{len(self.processes)}.log"
        self.processes.append(Process(command, log, env={**self.environment, **environment}, cwd=self.folder))
        return self.processes[-1]

    def run(self, *arguments, status=0, **environment):
        """Run a command to its end and return its output."""
        process = self.start(*arguments, **environment)
        assert process.popen.wait(PATIENCE_SECONDS) == status, process.output
        return process.output

    def serve(self, *arguments, command="serve", **environment):
        """Start the server, and keep its address in `url`."""
        process = self.start(command, "--port", 0, *arguments, **environment)
        self.url = process.wait_for(r"(http://127\.0\.0\.1:\d+)\D")[1]
        return process

    def worker(self, **environment):
        process = self.start("worker", **environment)
        process.wait_for("The worker is running")
        return process

    def beat(self, **environment):
        process = self.start("beat", **environment)
        process.wait_for("The sweep is running")
        return process

    def api(self, path, body=None, *, status=None):
        """GET, or POST a body, under /api/v1/ as an admin; return the JSON."""
        self.token = self.token or self.run("token", "tester", "--role", "admin").split()[-1]
        request = urllib.request.Request(
            f"{self.url}/api/v1/{path}",
            None if body is None else json.dumps(body).encode(),
            {"Authorization": f"Token {self.token}", "Content-Type": "application/json"},
        )
        try:
            response = _DIRECT.open(request, timeout=PATIENCE_SECONDS)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            text = response.read()
            assert response.status == status if status else response.status < 300, (response.status, text)
        return json.loads(text)

    def sql(self, query):
        """Run a statement on the database behind the product's back, and return its rows."""
        url = self.environment.get("DATABASE_URL")
        file = self.folder / "data" / "motorqc.sqlite3"
        connection = (
            psycopg.connect(url, autocommit=True) if url else sqlite3.connect(file, timeout=60, isolation_level=None)
        )
        with closing(connection):
            cursor = connection.execute(query)
            return cursor.fetchall() if cursor.description else []
