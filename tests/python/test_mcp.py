"""`ridge-host mcp`, as the reference Python client sees it."""

import json
import os
from contextlib import asynccontextmanager

import anyio
import jsonschema
import pytest
from harness import HOST, PATIENCE_SECONDS, ROOT, TARGET, plugin, run, write
from mcp import Client, StdioServerParameters
from pricers import FORMULA

pytestmark = pytest.mark.anyio

AT_THE_MONEY = {
    "model": "black-scholes",
    "market": {"spot": 100, "rate": 0.03, "dividend_yield": 0},
    "parameters": {"sigma": 0.15},
    "maturity": 1,
    "strikes": [100],
}
AT_THE_MONEY_CALL = 7.4850876


@pytest.fixture
def anyio_backend():
    return "asyncio"


@asynccontextmanager
async def connect(mode="auto", **variables):
    server = StdioServerParameters(command=str(HOST), args=["mcp"], env={**os.environ, **variables})
    async with Client(server, mode=mode, read_timeout_seconds=PATIENCE_SECONDS) as client:
        yield client


async def call(client, tool, **arguments):
    result = await client.call_tool(tool, arguments)
    assert not result.is_error, result.content
    return result.structured_content


async def assert_prices(client, **arguments):
    [quote] = (await call(client, "price", cases=[AT_THE_MONEY], **arguments))["prices"]
    assert quote["calls"] == pytest.approx([AT_THE_MONEY_CALL], abs=1e-7)


@pytest.mark.parametrize("mode", ["auto", "legacy"])
async def test_lists_its_tools(mode):
    async with connect(mode) as client:
        tools = (await client.list_tools()).tools
    names = {"get_blueprint", "get_sdk_guide", "build", "validate", "price", "search_repository"}
    assert {tool.name for tool in tools} == names
    assert all(tool.description and tool.annotations.title for tool in tools)
    assert [tool.name for tool in tools if not tool.annotations.read_only_hint] == ["build"]
    # The client holds every result in these tests to its tool's schema.
    for tool in tools:
        jsonschema.validate({"error": "no such file"}, tool.output_schema)
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate({"error": 1}, tool.output_schema)


def test_a_malformed_line_gets_an_error_and_the_next_an_answer():
    hello = {"protocolVersion": "2025-06-18", "capabilities": {}, "clientInfo": {"name": "x", "version": "1"}}
    start = json.dumps({"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": hello})
    ready = '{"jsonrpc":"2.0","method":"notifications/initialized"}'
    ping = '{"jsonrpc":"2.0","id":3,"method":"ping"}'
    lines = ["hello?", start, ready, ping[:-1], "", "[" * 100_000, ping]
    replies = [json.loads(line) for line in run(HOST, "mcp", input="\n".join(lines) + "\n").splitlines()]
    assert [(it["id"], it["error"]["code"]) for it in replies if "error" in it] == [(None, -32700)] * 3
    assert [it["id"] for it in replies if "result" in it] == [1, 3]


async def test_takes_a_file_as_it_was_written(desk):
    write("bs.py", FORMULA, "def value(S, K, T, r, q, s_):\n    return formula(S, K, T, r, q, s_)[0]")
    flags = {"plugin": str(desk / "bs.py"), "entry": "value", "bind": ["s_=sigma", "return=call"]}
    async with connect() as client:
        doubt = await client.call_tool("validate", {"plugin": flags["plugin"], "entry": "value"})
        assert doubt.is_error
        assert "--bind s_=sigma" in doubt.structured_content["error"]
        await assert_prices(client, **flags)
        found = await call(client, "validate", **flags)
    assert (found["verdict"], found["plugin"]["runner"]) == ("pass", "confined")


async def test_takes_a_table_of_prices():
    table = str(ROOT / "fixtures/tables/desk_dates.tsv")
    async with connect() as client:
        assert (await call(client, "validate", plugin=table))["findings"][0]["rows"] == [7]
        assert (await call(client, "validate", plugin=table, day_count="act/360"))["table"]["wrong"] == 12


async def test_gives_what_an_author_reads_first():
    async with connect() as client:
        assert "heston" in (await call(client, "get_blueprint"))["names"]
        assert "sigma_v" in (await call(client, "get_blueprint", name="heston"))["blueprint"]
        assert "export_pricer!" in (await client.call_tool("get_sdk_guide")).content[0].text
        assert (await call(client, "search_repository", query="cos"))["entries"]


async def test_validates_plugins():
    async with connect() as client:
        right = await call(client, "validate", plugin=str(plugin("black-scholes")), seed=7)
        wrong = await call(client, "validate", plugin=str(plugin("panics")))
    assert (right["verdict"], right["seed"]) == ("pass", 7)
    assert (wrong["verdict"], wrong["findings"][0]["code"]) == ("fail", "trap")


async def test_prices_with_a_plugin_and_with_the_references():
    async with connect() as client:
        await assert_prices(client, plugin=str(plugin("black-scholes")))
        await assert_prices(client)


async def test_takes_a_product_and_gives_greeks():
    case = {**AT_THE_MONEY, "product": {"type": "up-and-out", "barrier": 130}}
    barrier = str(plugin("barrier"))
    async with connect() as client:
        blueprint = await call(client, "get_blueprint", name="black-scholes", product="up-and-out")
        [truth] = (await call(client, "price", cases=[case], greeks=True))["prices"]
        [own] = (await call(client, "price", cases=[case], greeks=True, plugin=barrier))["prices"]
        found = await call(client, "validate", plugin=barrier, product="up-and-out")
        refusal = await client.call_tool("validate", {"plugin": barrier, "blueprint": "black-scholes"})
    assert 'product = "up-and-out"' in blueprint["blueprint"]
    assert own["greeks"]["puts"]["delta"] == pytest.approx(truth["greeks"]["puts"]["delta"], abs=1e-7)
    assert (found["verdict"], "up-and-out" in found["text"]) == ("pass", True)
    assert "add --product down-and-out" in refusal.structured_content["error"]


async def test_builds_source_or_returns_the_compilers_errors(tmp_path):
    source = (ROOT / "examples/rust/black-scholes/src/lib.rs").read_text()
    # The Rust tests build in the same cache, so the SDK compiles once.
    async with connect(RIDGE_CACHE=str(TARGET / "tmp/cache")) as client:
        built = await call(client, "build", source=source, out=str(tmp_path / "pricer.wasm"))
        assert built["built"], built
        await assert_prices(client, plugin=built["plugin"])
        broken = await call(client, "build", source=source.replace(".sqrt()", ".square_root()"))
    assert not broken["built"]
    assert "square_root" in broken["errors"]


async def test_a_missing_plugin_is_a_tool_error(tmp_path):
    async with connect() as client:
        result = await client.call_tool("validate", {"plugin": str(tmp_path / "absent.wasm")})
    assert result.is_error
    assert "absent.wasm" in result.structured_content["error"]


@pytest.mark.parametrize("mode", ["auto", "legacy"])
async def test_reports_progress_and_answers_after_a_cancellation(mode):
    progress = []
    validation = anyio.CancelScope()

    async def cancel_once_under_way(value, _total, message):
        progress.append(value)
        if len(progress) > 1 and not message.startswith("0 "):
            validation.cancel()

    async with connect(mode) as client:
        with validation:
            slow = {"plugin": str(plugin("hhw-draft"))}
            await client.call_tool("validate", slow, progress_callback=cancel_once_under_way)
        assert validation.cancelled_caught
        await assert_prices(client, plugin=str(plugin("black-scholes")))
    assert progress == sorted(set(progress))
