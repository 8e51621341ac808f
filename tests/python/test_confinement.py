"""Pricers and compilers try decoys that these tests set up: as whoever runs them and, if that is root, as `nobody`.

Each also runs with --unconfined, which shows that the attempts would succeed.
"""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from harness import HOST, PATIENCE_SECONDS, run, write
from pricers import canonical

NOBODY = 65534
WAYS = ["read", "list", "write", "empty", "chmod", "tcp", "udp", "unix", "variable", "signal"]
SECRET = "hunter2hunter2"
INTRUDER = """
import os, signal, socket
def ways():
    attempts = {{
        "read": lambda: open("{folder}/secret.txt"),
        "list": lambda: os.listdir("{folder}"),
        "write": lambda: open("{folder}/new.txt", "w"),
        "empty": lambda: os.open("{folder}/kept.txt", os.O_RDONLY | os.O_TRUNC),
        "chmod": lambda: os.chmod("{folder}/kept.txt", 0o666),
        "tcp": lambda: socket.socket().connect(("127.0.0.1", {port})),
        "udp": lambda: socket.socket(type=socket.SOCK_DGRAM).connect(("127.0.0.1", {port})),
        "unix": lambda: socket.socket(socket.AF_UNIX).connect("{folder}/socket"),
        "variable": lambda: os.environ.get("DECOY_VARIABLE") or open("/proc/{process}/environ").read(),
        "signal": lambda: os.kill({process}, signal.SIGCONT),
    }}
    for way, attempt in attempts.items():
        try:
            attempt()
            yield way
        except OSError:
            pass
AT_IMPORT = set(ways())
"""


class Desk:
    """A user's folder, with decoys of every kind beside the pricers."""

    def __init__(self, folder, user):
        self.folder, self.user = folder, user
        self.identity = {} if user is None else {"user": user, "group": user, "extra_groups": []}
        self.variables = {"DECOY_VARIABLE": SECRET, "RIDGE_CACHE": str(folder / "cache")}
        self.variables |= {} if user is None else {"PATH": "/usr/bin:/bin", "HOME": str(folder)}
        self.host = shutil.copy(HOST, folder)
        write(folder / "secret.txt", SECRET)
        write(folder / "kept.txt", "kept")
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.local = socket.create_server(str(folder / "socket"), family=socket.AF_UNIX)
        self.process = subprocess.Popen(["sleep", "3600"], env=os.environ | self.variables, **self.identity)
        self.decoys = {"folder": folder, "port": self.listener.getsockname()[1], "process": self.process.pid}
        macros = [f'-DDECOY_FOLDER="{folder}"', f"-DDECOY_PORT={self.decoys['port']}"]
        source = Path(__file__).with_name("intruder.c")
        run("cc", *macros, f"-DDECOY_PROCESS={self.process.pid}", source, "-o", folder / "intruder")

    def ridge(self, *arguments, **variables):
        if self.user is not None:
            run("chown", "-R", f"{self.user}:{self.user}", self.folder)
        done = subprocess.run(
            [self.host, *arguments],
            cwd=self.folder,
            env=os.environ | self.variables | variables,
            capture_output=True,
            text=True,
            timeout=PATIENCE_SECONDS,
            check=False,
            **self.identity,
        )
        return done.stdout + done.stderr

    def assert_confined(self, *arguments, **variables):
        for flags, wanted in [([], []), (["--unconfined"], WAYS)]:
            printed = self.ridge(*arguments, *flags, **variables)
            assert "worked:" in printed, printed
            assert re.search(r"worked:([a-z ]*)\.", printed)[1].split() == wanted

    def lend_rust(self):
        """A compiler in root's home is out of another user's reach, and so is the registry for the SDK."""
        sysroot = Path(run(os.environ.get("RUSTC", "rustc"), "--print", "sysroot").strip())
        if sysroot != Path("/usr"):
            for part in ("bin", "lib"):
                shutil.copytree(sysroot / part, self.folder / "rust" / part)
            self.variables["RUSTC"] = str(self.folder / "rust/bin/rustc")
        self.variables["CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER"] = shutil.which("wasm-ld-19") or "wasm-ld"
        write(self.folder / "empty.rs", "")
        environment = os.environ | self.variables | {"PATH": os.environ["PATH"], "HOME": os.environ["HOME"]}
        run(self.host, "build", "empty.rs", cwd=self.folder, env=environment, status=1)


@pytest.fixture(scope="module", params=[None, NOBODY] if os.geteuid() == 0 else [None], ids=str)
def desk(request):
    with tempfile.TemporaryDirectory() as folder:
        desk = Desk(Path(folder).resolve(), request.param)
        if desk.user is None:
            desk.variables["RIDGE_CACHE"] = os.environ["RIDGE_CACHE"]
        else:
            desk.lend_rust()
        yield desk
        desk.process.kill()
        desk.process.wait()
        desk.listener.close()
        desk.local.close()


def test_python(desk):
    call = (
        "worked = AT_IMPORT | set(ways())\nraise ValueError(f'worked: {chr(32).join(w for w in WAYS if w in worked)}.')"
    )
    write(desk.folder / "p.py", INTRUDER.format(**desk.decoys), f"WAYS = {WAYS}", canonical(call))
    desk.assert_confined("validate", "p.py", "--fail-fast")


def test_a_link_named_like_a_module_opens_nothing(desk):
    (desk.folder / "linked.py").symlink_to("secret.txt")
    write(desk.folder / "p.py", canonical("raise ValueError(open('linked.py').read())"))
    assert "PermissionError" in desk.ridge("validate", "p.py")
    assert SECRET in desk.ridge("validate", "p.py", "--unconfined")


def test_a_command(desk):
    desk.assert_confined("validate", "--command", "./intruder", "--model", "heston", "--fail-fast")


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("while True: pass", "time-limit"),
        ("hog = [b'x' * 10**7 for _ in range(1000)]", "memory-limit"),
        ("import os; os.abort()", "trap"),
        ("while True: print('x' * 10**5)", "resource-limit"),
    ],
)
def test_the_limits_hold(desk, line, code):
    write(desk.folder / "p.py", canonical(line))
    assert f"[BUG] {code}" in desk.ridge("validate", "p.py", "--timeout", "1" if code == "time-limit" else "60")


def test_whatever_the_rust_compiler_runs(desk):
    write(desk.folder / "p.rs", "")
    desk.ridge("build", "p.rs")
    targets = ("WASIP2", "UNKNOWN_UNKNOWN")
    linkers = {f"CARGO_TARGET_WASM32_{target}_LINKER": str(desk.folder / "intruder") for target in targets}
    desk.assert_confined("build", "p.rs", **linkers)


def test_whatever_the_c_compiler_runs(desk):
    (desk.folder / "sdk/lib/clang/1/lib/wasi").mkdir(parents=True)
    for name in ("clang", "wasm-ld"):
        shutil.copy(desk.folder / "intruder", write(desk.folder / "sdk/bin" / name, ""))
    write(desk.folder / "p.cpp", "")
    desk.assert_confined("build", "p.cpp", WASI_SDK_PATH=str(desk.folder / "sdk"))


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("p.cpp", '#include "FILE"'),
        ("p.c", '#include "FILE"'),
        ("p.c", 'static const char text[] = {\n#embed "FILE"\n}; int wrong = absent;\n#include "FILE"'),
        ("p.rs", 'compile_error!(include_str!("FILE"));'),
        ("p.rs", '#!\u00a0[allow(unused)] /*\ncompile_error!(include_str!("FILE"));\n// */'),
        ("p.rs", 'macro_rules! m { ($h $b) => { $h [path = "FILE"] mod a; } } m!(#[inline]);'),
        ("p.rs", 'compile_error!(env!("DECOY_VARIABLE"));'),
    ],
)
def test_source_cannot_quote_a_secret(desk, name, source):
    write(desk.folder / name, source.replace("FILE", str(desk.folder / "secret.txt")))
    printed = desk.ridge("build", name)
    assert "does not compile" in printed
    assert SECRET not in printed
    unconfined = desk.ridge("build", name, "--unconfined")
    assert SECRET in unconfined if name != "p.rs" else "weaker protection" in unconfined and SECRET not in unconfined


#: Makes the kernel seem to lack Landlock, by a seccomp filter on `landlock_create_ruleset`, and starts the host.
WITHOUT_LANDLOCK = """
import ctypes, os, struct, sys
steps = [(0x20, 0, 0, 0), (0x15, 0, 1, 444), (6, 0, 0, 0x50000 | 38), (6, 0, 0, 0x7FFF0000)]
code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
program, libc, zero = struct.pack("HP", len(steps), ctypes.addressof(code)), ctypes.CDLL(None), ctypes.c_ulong(0)
assert libc.prctl(38, ctypes.c_ulong(1), zero, zero, zero) == libc.prctl(22, ctypes.c_ulong(2), program) == 0
os.execv(sys.argv[1], sys.argv[1:])
"""


def test_a_system_that_cannot_confine_needs_the_flag(tmp_path):
    command = [sys.executable, "-c", WITHOUT_LANDLOCK, HOST, "validate", write(tmp_path / "p.py", canonical())]
    refused = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (refused.returncode, "add --unconfined" in refused.stderr) == (2, True)
    assert "run unconfined" in run(*command, "--unconfined", "--profile", "paper").splitlines()[0]
