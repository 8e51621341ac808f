"""How a Python file is loaded and run, and what becomes of one that misbehaves."""

import json
import shutil
import subprocess
import time

import pytest
from harness import HOST, PATIENCE_SECONDS, ROOT, complaint, plugin, report, ridge, run, write
from pricers import C_FORMULA, FORMULA, assert_prices_rightly, canonical

pytestmark = pytest.mark.usefixtures("desk")


def test_examples_do_no_harm():
    examples = """
        import argparse, sys
        import matplotlib.pyplot as plt
        def forever():
            while True: pass
        options = argparse.ArgumentParser().parse_args(["--wrong"])
        spot = float(input("Spot? "))
        result = forever()
        print(result, price(spot, [100], 1, 0, 0, 0.2))
        plt.plot([1, 2]); plt.savefig("smile.png"); plt.show()
        open("prices.csv", "w").write("1")
        sys.exit(3)
    """
    assert_prices_rightly(write("p.py", canonical(), examples))
    assert "examples" in ridge("inspect", "p.py")


def test_what_the_pricer_needs_is_run():
    settings = """
        import decimal
        TABLE, SCALE = {}, None
        def fill(): TABLE["one"] = 1
        def setup():
            global SCALE
            fill()
            SCALE = 2
        def half(): return 0.5
        setup()
        base = half()
        HALF = base
        decimal.getcontext().prec = 7
    """
    write("p.py", canonical('sigma *= TABLE["one"] * SCALE * HALF * decimal.getcontext().prec / 7'), settings)
    assert_prices_rightly("p.py")


def test_modules_beside_it_are_imported_and_hashed():
    write("desk/helper.py", FORMULA)
    write("desk/library/__init__.py", "from .inner import ONE")
    write("desk/library/inner.py", "ONE = 1")
    write("desk/p.py", canonical("import library\nsigma *= library.ONE").replace(FORMULA, "from helper import *"))
    assert_prices_rightly("desk/p.py")
    before = json.loads(ridge("inspect", "desk/p.py", "--format", "json"))["sha256"]
    write("desk/library/inner.py", "ONE = 1.0")
    assert json.loads(ridge("inspect", "desk/p.py", "--format", "json"))["sha256"] != before


def test_data_needs_allow_read():
    write("one.txt", "1")
    write("p.py", "ONE = float(open('one.txt').read())", canonical("sigma *= ONE"))
    assert "--allow-read" in complaint("validate", "p.py")
    assert_prices_rightly("p.py", "--allow-read", "one.txt")


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("import absent_package" + canonical(), "needs the package `absent_package`"),
        (canonical("import absent_package"), "needs the package `absent_package`"),
        ("def price(:", "line 1"),
        ("", "defines no function"),
    ],
)
def test_a_file_that_cannot_run_here_is_not_judged(source, words):
    assert words in complaint("validate", write("p.py", source))


def test_each_request_is_fresh_and_reuse_is_tested():
    write("p.py", "CALLS = []", canonical("CALLS.append(1)\nsigma *= len(CALLS)"))
    codes = [finding["code"] for finding in report("p.py", status=1)["findings"]]
    assert codes == ["repeatability"]


def test_a_cache_of_the_last_call_shows_with_one_strike_and_one_side_a_call():
    source = """
        LAST = {}
        def bs(S, K, T, r, q, sigma, is_call):
            key = S, K, T, r, q, is_call
            if LAST.get("key") != key:
                LAST.update(key=key, price=formula(S, K, T, r, q, sigma)[not is_call])
            return LAST["price"]
    """
    assert report(write("p.py", FORMULA, source), status=1)["findings"][0]["code"] == "stale-state"


def test_the_report_does_not_depend_on_the_jobs():
    write("p.py", canonical("sigma += 0.01 * (maturity > 3)"))
    reports = [report("p.py", "--jobs", jobs, status=1) for jobs in "12"]
    assert all(found.pop("timing")["cpu_seconds"] > 0 for found in reports)
    assert reports[0] == reports[1]


def test_a_simulation_draws_from_the_request_alone():
    write("p.py", "import numpy as np", canonical("sigma += np.random.default_rng().random() + np.random.rand()"))
    first, again, other = (ridge("price", "p.py", "--seed", seed) for seed in "112")
    assert first == again != other


def test_a_fixed_seed_is_no_bug():
    write("p.py", "import random", canonical("sigma += 0.01 * random.Random(7).random()"))
    found = report("p.py", status=1)["findings"]
    assert [finding["category"] for finding in found] == ["METHOD-CHOICE"]
    assert "does not depend on the seed" in found[0]["message"]


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("1 / 0", "request-refused", "ZeroDivisionError at p.py, line 15, in `price`"),
        ("while True: pass", "time-limit", "--timeout"),
        ("import time; time.sleep(1000)", "time-limit", "--timeout"),
        ("hog = [b'x' * 10**7 for _ in range(1000)]", "memory-limit", "line 15"),
        (
            "import mmap; hog = mmap.mmap(-1, 1 << 33); [hog.write(b'x' * 2**20) for _ in range(8000)]",
            "memory-limit",
            "",
        ),
        ("import ctypes; ctypes.string_at(0)", "trap", "crashed (Segmentation fault) at p.py, line 15"),
        ("import os; os._exit(0)", "trap", "exited with status 0"),
        ("raise SystemExit(4)", "trap", "exit(4)"),
        ("price(spot, strikes, maturity, rate, dividend_yield, sigma)", "stack-overflow", "RecursionError"),
        ("while True: print('::error::' * 10**4)", "resource-limit", "printed more than"),
        (
            "import os, time; [os.fork() or time.sleep(99) for _ in range(60)]; time.sleep(99)",
            "resource-limit",
            "processes",
        ),
        ("return None", "wrong-length", "returned None"),
        ("return [float('nan')], [1]", "non-finite", "NaN"),
    ],
)
def test_misbehaviour_ends_as_a_finding(line, code, words):
    timeout = "1" if code == "time-limit" else "60"
    first = report(write("p.py", canonical(line)), "--timeout", timeout, "--memory", "200", status=1)["findings"][0]
    assert (first["code"], words in first["message"]) == (code, True), first["message"]


def running(mark):
    return subprocess.run(["pgrep", "-f", mark], capture_output=True, check=False).stdout.split()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize("is_killed", [False, True])
def test_nothing_outlives_the_command(desk, is_killed, monkeypatch):
    temporary = desk / "temporary"
    temporary.mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    lines = "import os, contextlib\nos.fork()\nwith contextlib.suppress(OSError): os.setsid()\n"
    write("p.py", canonical(lines + "open(os.environ['TMPDIR'] + '/started', 'w')\nwhile True: pass"))
    host = subprocess.Popen([HOST, "validate", "p.py", "--timeout", "600" if is_killed else "2"])
    wait_until(lambda: list(temporary.glob("*/scratch/started")))
    assert running(str(temporary))
    if is_killed:
        host.kill()
    host.wait()
    wait_until(lambda: not running(str(temporary)) and not list(temporary.iterdir()))


class TestCommand:
    ANSWER = (
        FORMULA
        + """
import json, sys
print("starting")
for case in map(json.loads, sys.stdin.read().splitlines()):
    assert "calls" not in case
    market = case["market"]
    inputs = case["maturity"], market["rate"], market["dividend_yield"], case["parameters"]["sigma"]
    pairs = [formula(market["spot"], strike, *inputs) for strike in case["strikes"]]
    print(json.dumps({"calls": [pair[0] for pair in pairs], "puts": [pair[1] for pair in pairs]}))
"""
    )

    def test_the_example_passes(self):
        shutil.copy(ROOT / "examples/command/black_scholes.pl", ".")
        found = report("--model", "black-scholes", "--command", "perl black_scholes.pl")
        assert found["plugin"]["runner"] == "confined"

    @pytest.mark.parametrize("command", ["python3 p.py", "cat | python3 p.py"])
    def test_finds_its_interpreter_and_its_modules(self, command):
        write("helper.py", FORMULA)
        write("p.py", self.ANSWER.replace(FORMULA, "from helper import *"))
        assert_prices_rightly("--command", command, "--model", "black-scholes")

    @pytest.mark.parametrize(
        ("command", "code"),
        [
            ("sleep 100", "time-limit"),
            ("yes", "resource-limit"),
            ("echo hello", "trap"),
            ("""echo '{"error": "no"}'""", "request-refused"),
            ("""echo '{"calls": [NaN], "puts": [1]}'""", "non-finite"),
        ],
    )
    def test_misbehaviour_ends_as_a_finding(self, command, code):
        timeout = "1" if code == "time-limit" else "60"
        found = report("--model", "black-scholes", "--command", command, "--timeout", timeout, status=1)
        assert found["findings"][0]["code"] == code

    def test_needs_a_model_and_a_program(self):
        assert "--model" in complaint("validate", "--command", "cat")
        assert "no program `absent`" in complaint("validate", "--command", "absent", "--model", "heston")
        assert "absent" in complaint("validate", "--command", "python3 -c 'import absent'", "--model", "heston")


def test_a_file_in_utf_16_is_not_blamed(desk):
    (desk / "p.py").write_text(canonical(), encoding="utf-16")
    assert "save the file as UTF-8" in complaint("validate", "p.py")


@pytest.mark.parametrize("pricer", ["plugin", "bs.py", "bs.c"])
def test_starts_under_a_limit_on_its_address_space(pricer, desk):
    write("bs.py", canonical())
    arguments = "double S, double K, double T, double r, double sigma"
    write("bs.c", C_FORMULA, f"double bs_call({arguments}) {{ return formula(S, K, T, r, 0, sigma, 1); }}")
    file = plugin("heston") if pricer == "plugin" else desk / pricer
    limited = ["sh", "-c", 'ulimit -v 8000000 && exec "$@"', "sh", HOST, "validate", file]
    assert run(*limited).startswith("PASS")
