"""The manual's commands print what it shows, its listings equal their files, and its links lead somewhere.

In a `console` block, a line that starts with `$ ` is a command, and a line of `...` stands for any lines of output.
A block under `<!-- file: NAME -->` is saved for the page's commands. A NAME with a folder is a file of the checkout.
"""

import os
import re
import subprocess
import tomllib
from decimal import Decimal
from pathlib import Path

import pytest
from harness import HOST, PATIENCE_SECONDS, ROOT, ridge

INDEX = ROOT / "docs/README.md"
PAGES = [ROOT / "README.md", *sorted(INDEX.parent.glob("*.md"))]
BLOCK = re.compile(
    r"^(?:<!-- file: (?P<file>\S+) -->\n)?```(?P<language>\w*)\n(?P<body>.*?)^```$", re.MULTILINE | re.DOTALL
)
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?(?:e-?\d+)?")
IN_TOLERANCES = re.compile(rf"(?:, {NUMBER.pattern})* times the tolerance")
# Below these, a figure is rounding noise, which differs between processors.
NOISE = Decimal("1e-9")
NOISE_IN_TOLERANCES = Decimal("1e-3")


def name(page):
    return str(page.relative_to(ROOT))


def blocks(page):
    return list(BLOCK.finditer(page.read_text()))


def prose(page):
    return BLOCK.sub("", page.read_text())


def links(page):
    return re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def same_number(shown, printed):
    """Takes two matches of NUMBER. Noise may be any other noise, and a long decimal may differ at its end."""
    wanted, got = Decimal(shown[0]), Decimal(printed[0])
    noise = NOISE_IN_TOLERANCES if IN_TOLERANCES.match(shown.string, shown.end()) else NOISE
    _, digits, exponent = wanted.as_tuple()
    slack = max(Decimal(10) ** exponent, abs(wanted) / 10**12) if len(digits) >= 7 and exponent < 0 else 0
    return max(abs(wanted), abs(got)) < noise or abs(wanted - got) <= slack


def same_line(shown, printed):
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", printed).split():
        return False
    return all(map(same_number, NUMBER.finditer(shown), NUMBER.finditer(printed)))


def same_lines(shown, printed):
    if not shown:
        return not printed
    if shown[0] == "...":
        return any(same_lines(shown[1:], printed[start:]) for start in range(len(printed) + 1))
    return bool(printed) and same_line(shown[0], printed[0]) and same_lines(shown[1:], printed[1:])


@pytest.fixture
def shell(desk, tmp_path_factory):
    """Runs a command as a reader would, beside the shipped plugins and examples, and returns all that it prints."""
    programs = tmp_path_factory.mktemp("bin")
    (programs / "ridge-host").symlink_to(HOST)
    (desk / "fixtures").mkdir()
    # The committed plugins, since another compiler gives other figures of fuel.
    (desk / "fixtures/wasm").symlink_to(ROOT / "fixtures/wasm")
    (desk / "examples").symlink_to(ROOT / "examples")
    status = 0

    def type_in(command):
        nonlocal status
        done = subprocess.run(
            ["sh", "-c", f"(exit {status}); {command}"],
            env={**os.environ, "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=PATIENCE_SECONDS,
            check=False,
        )
        status = done.returncode
        return done.stdout

    return type_in


@pytest.mark.parametrize("page", [page for page in PAGES if "```console" in page.read_text()], ids=name)
def test_commands_print_what_is_shown(page, shell):
    for block in blocks(page):
        if block["file"]:
            Path(Path(block["file"]).name).write_text(block["body"])
        if block["language"] == "console":
            assert block["body"].startswith("$ ")
            for exchange in re.split(r"^\$ ", block["body"], flags=re.MULTILINE)[1:]:
                command, *shown = exchange.splitlines()
                printed = shell(command)
                assert same_lines(shown, printed.splitlines()), f"$ {exchange}\nbut it printed:\n{printed}"


@pytest.mark.parametrize("page", [ROOT / "README.md", ROOT / "docs/tutorial.md"], ids=name)
def test_first_pages_list_a_file_and_run_it(page):
    listing, session, *_ = blocks(page)
    assert listing["file"].startswith("examples/")
    assert session["language"] == "console"
    assert session["body"].startswith(f"$ ridge-host validate {Path(listing['file']).name}\n")


def test_listings_equal_their_files():
    for page in PAGES:
        for block in blocks(page):
            if "/" in (block["file"] or ""):
                assert block["body"] == (ROOT / block["file"]).read_text(), name(page)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_resolve(page):
    for link in links(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_index_lists_every_page():
    assert {page.name for page in PAGES if page.name != "README.md"} <= set(links(INDEX))


@pytest.mark.parametrize("model", ["black-scholes", "merton", "heston", "bates", "rough-heston", "hhw", "gsvjd"])
def test_default_inputs_are_the_blueprints(model):
    table = dict(re.findall(r"^\| `(\w+)` \| (-?[\d.]+) \|", (ROOT / "docs/models.md").read_text(), re.MULTILINE))
    defaults = tomllib.loads(ridge("blueprint", "print", model))["contract"]["defaults"]
    assert {key: float(table[key]) for key in defaults} == defaults


@pytest.mark.parametrize(
    ("shown", "printed", "is_same"),
    [
        ("vol error 7e-15", "vol error 1.2e-14", True),
        ("vol error 7e-15", "vol error 7e-7", False),
        ("distance 0 of", "distance 2e-15 of", True),
        ("160, 3.3e-6, 3.6e-6 times the tolerance", "160, 2e-6, 0 times the tolerance", True),
        ("160, 3.3e-6 times the tolerance", "170, 3.3e-6 times the tolerance", False),
        ("3.3e-6 times the tolerance", "0.5 times the tolerance", False),
        ("under 1e-5", "under 1e-4", False),
        ("is 13.60165", "is 13.60166", True),
        ("is 13.60165", "is 13.60175", False),
        ("as -0.07", "as 0.07", False),
        ("846 requests", "847 requests", False),
        ("PASS", "FAIL", False),
        ("a\n...\nd", "a\nb\nc\nd", True),
        ("a\n...\nd", "a\nb\nc", False),
        ("a", "a\nb", False),
    ],
)
def test_comparison_forgives_only_noise_and_marked_gaps(shown, printed, is_same):
    assert same_lines(shown.splitlines(), printed.splitlines()) == is_same
