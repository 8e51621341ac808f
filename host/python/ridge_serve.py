"""Loads a pricer once, and answers each of the host's requests in a fork, so that each finds it fresh.

This runs beside untrusted code, which can change all of it. The confinement and every limit are the host's.
Requests and answers are lines of JSON on standard output, which is a socket.
"""

from __future__ import annotations

import contextlib
import faulthandler
import gc
import importlib
import json
import os
import re
import resource
import signal
import sys
import time
from collections.abc import Iterator
from typing import Any, NoReturn

import ridge_call
import ridge_load
import ridge_outline
from ridge_load import Json, Pricer


class Server:
    def __init__(self, pricer: Pricer, memory_bytes: int) -> None:
        self.pricer = pricer
        self.memory_bytes = memory_bytes
        self.warmed: set[str] = set()

    def answers(self, request: Json) -> Iterator[bytes]:
        """One line for each case, up to the first that fails."""
        self.warm_up(request)
        memory_limit = data_bytes() + self.memory_bytes
        gc.freeze()
        reading, writing = os.pipe()
        child = os.fork()
        if child == 0:
            os.close(reading)
            self.work(request, writing, memory_limit)
        os.close(writing)
        imported: list[str] = []
        last_words, due = "", len(request["cases"])
        with open(reading, "rb") as lines:
            for line in lines:
                if line.startswith(b"["):
                    imported += json.loads(line)
                elif line.startswith(b"{") and line.endswith(b"}\n"):
                    yield line
                    due = 0 if line.startswith(b'{"failure"') else due - 1
                else:
                    last_words += line.decode(errors="replace")
                if due == 0:
                    break
        _, status = os.waitpid(child, 0)
        if due > 0:
            yield encoded(self.crash(status, last_words))
        # Otherwise every fork would pay again for a library that the pricer imports within a function.
        for name in imported:
            with contextlib.suppress(Exception):
                importlib.import_module(name)

    def warm_up(self, request: Json) -> None:
        """Numba compiles at the first call, which takes far too long for each fork to do. No other pricer is called here."""
        for invocation in request["invocations"] if "numba" in sys.modules else []:
            if invocation["call"]["name"] not in self.warmed:
                self.warmed.add(invocation["call"]["name"])
                with contextlib.suppress(Exception):
                    ridge_call.observe(self.pricer, [invocation], request["warm_up"])

    def work(self, request: Json, output: int, memory_limit: int) -> NoReturn:
        try:
            faulthandler.enable(output, all_threads=False)
            with contextlib.suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_DATA, (memory_limit, memory_limit))
            act = ridge_call.observe if request["observe"] else ridge_call.price
            own_id, spent = os.getpid(), 0.0
            for case in request["cases"]:
                known = len(sys.modules)
                try:
                    answer = act(self.pricer, request["invocations"], case)
                except BaseException as error:
                    answer = self.pricer.failure(error)
                if os.getpid() != own_id:
                    break
                flush()
                answer["cpu_seconds"], spent = time.process_time() - spent, time.process_time()
                new = list(sys.modules)[known:] if len(sys.modules) > known else []
                libraries = [name for name in new if name.partition(".")[0] not in self.pricer.modules]
                send(output, encoded(libraries) + encoded(answer))
                if "failure" in answer:
                    break
        finally:
            os._exit(0)

    def crash(self, status: int, last_words: str) -> Json:
        if not os.WIFSIGNALED(status):
            return {"failure": "crashed", "error": f"exited with status {os.WEXITSTATUS(status)}"}
        frames = re.findall(r'File "(.*)", line (\d+) in (.*)', last_words)
        place = self.pricer.place((file, int(line), name) for file, line, name in frames)
        cause = signal.strsignal(os.WTERMSIG(status)) or "a signal"
        return {"failure": "crashed", "error": f"crashed ({cause}){place}"}


def data_bytes() -> int:
    """What the interpreter and the pricer's imports hold, which does not count against a call."""
    try:
        with open("/proc/self/statm") as figures:
            return int(figures.read().split()[5]) * resource.getpagesize()
    except OSError:
        return 1 << 60


def encoded(value: Any) -> bytes:
    return json.dumps(value).encode() + b"\n"


def send(descriptor: int, content: bytes) -> None:
    while content:
        content = content[os.write(descriptor, content) :]


def flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(Exception):
            stream.flush()


def main() -> None:
    channel = os.dup(1)
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    with open(channel, "rb") as lines:
        settings = json.loads(next(lines))
        pricer = Pricer(settings)
        try:
            notes = ridge_load.load(pricer)
            reply = {"outline": ridge_outline.outline(pricer, notes) if settings["outline"] else None}
        except BaseException as error:
            reply = pricer.failure(error)
        flush()
        send(channel, encoded(reply))
        server = Server(pricer, settings["memory_bytes"])
        for line in lines:
            for answer in server.answers(json.loads(line)):
                send(channel, answer)


if __name__ == "__main__":
    main()
