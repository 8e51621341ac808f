"""Real reports, read by parsers that share no code with the host."""

import copy
import json
from xml.etree import ElementTree

import pytest
from harness import ROOT, patched, plugin, ridge
from jsonschema import Draft202012Validator


@pytest.fixture(scope="module")
def schema():
    published = json.loads(ridge("schema"))
    Draft202012Validator.check_schema(published)
    return Draft202012Validator(published)


def report_of(name, *flags, status):
    return json.loads(ridge("validate", plugin(name), "--format", "json", *flags, status=status))


@pytest.fixture(scope="module")
def failure():
    return report_of("heston-draft", status=1)


def test_a_pass_meets_the_schema(schema):
    report = report_of("heston", status=0)
    assert report["verdict"] == "pass"
    schema.validate(report)


def test_a_failure_with_witnesses_meets_the_schema(schema, failure):
    assert "witness" in failure["findings"][0]
    schema.validate(failure)


def test_a_failure_with_a_cause_meets_the_schema(schema):
    report = report_of("double-heston-wrong", "--blueprint", ROOT / "examples/double-heston/blueprint.toml", status=1)
    assert any("cause" in finding for finding in report["findings"])
    schema.validate(report)


@pytest.mark.parametrize(
    ("name", "flags", "code"),
    [
        ("panics", [], "trap"),
        ("returns-nan", [], "non-finite"),
        ("endless-loop", ["--fuel", "1000000"], "fuel-limit"),
        ("heston", ["--blueprint", "merton"], "wrong-model"),
    ],
)
def test_an_early_failure_meets_the_schema(schema, name, flags, code):
    report = report_of(name, *flags, status=1)
    assert report["findings"][0]["code"] == code
    schema.validate(report)


SPOILERS = {
    "unknown verdict": lambda report: report.update(verdict="maybe"),
    "no findings": lambda report: report.pop("findings"),
    "short hash": lambda report: report["plugin"].update(sha256="abc"),
    "unknown category": lambda report: report["findings"][0].update(category="OTHER"),
    "strike as text": lambda report: report["findings"][0]["witness"].update(strikes=["100"]),
}


@pytest.mark.parametrize("spoiler", SPOILERS)
def test_a_spoiled_report_does_not(schema, failure, spoiler):
    report = copy.deepcopy(failure)
    SPOILERS[spoiler](report)
    assert not schema.is_valid(report)


def test_junit_parses_and_has_unique_names(tmp_path):
    # None of these characters may stand in XML as it is.
    unruly = patched("panics", "this pricer always panics", "]]><a>&\x01\x1b\uffff\ufffe and so on", tmp_path)
    plugins = [plugin("black-scholes"), plugin("black-scholes"), plugin("heston-draft"), unruly, tmp_path / "absent"]
    ridge("validate", *plugins, "--out", tmp_path, status=2)

    suites = ElementTree.parse(tmp_path / "report.xml").getroot()
    names = [(case.get("classname"), case.get("name")) for case in suites.iter("testcase")]
    assert len(set(names)) == len(names) == int(suites.get("tests"))
    assert [suite.find("*/failure") is not None for suite in suites] == [False, False, True, True, False]
    assert "]]><a>&" in suites[3].find("*/failure").get("message")
    assert suites[4].find("*/error") is not None
