"""Tables as other programs write and read them: LibreOffice, pandas and openpyxl."""

import json
import zipfile

import openpyxl
import pandas as pd
import pytest
import QuantLib as ql
from harness import ROOT, complaint, report, ridge, run
from jsonschema import Draft202012Validator

TABLES = ROOT / "fixtures/tables"


def with_formulas(requests, year, path):
    workbook = openpyxl.load_workbook(requests)
    sheet = workbook.active
    letters = {cell.value: cell.column_letter for cell in sheet[1]}
    for row in range(2, sheet.max_row + 1):
        s, k, r, q, v, days = (
            f"{letters[name]}{row}" for name in ["spot", "strike", "rate", "dividend_yield", "sigma", "days"]
        )
        t = f"({days}/{year})"
        d1 = f"((LN({s}/{k})+({r}-{q}+{v}^2/2)*{t})/({v}*SQRT({t})))"
        for side, sign in [("call", 1), ("put", -1)]:
            asset, cash = (
                f"{s}*EXP(-{q}*{t})*NORMSDIST({sign}*{d1})",
                f"{k}*EXP(-{r}*{t})*NORMSDIST({sign}*({d1}-{v}*SQRT({t})))",
            )
            sheet[f"{letters[side]}{row}"] = f"={sign}*({asset}-{cash})"
    workbook.save(path)
    return path


def test_a_workbook_from_cases_is_a_real_test_of_a_spreadsheet(tmp_path):
    ridge("cases", "--model", "black-scholes", "--out", tmp_path / "requests.xlsx")
    files = [with_formulas(tmp_path / "requests.xlsx", year, tmp_path / f"{year}.xlsx") for year in (365, 360)]
    assert "have a spreadsheet calculate them" in complaint("validate", files[0])
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    run("soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "calculated", *files)

    assert report(tmp_path / "calculated/365.xlsx")["table"]["rows"] == 300
    finding = report(tmp_path / "calculated/360.xlsx", status=1)["findings"][0]
    assert [cause["input"] for cause in finding["cause"]] == ["maturity"]
    assert "365 / 360" in finding["message"]


def desk_frame():
    return pd.read_csv(TABLES / "desk_dates.tsv", sep="\t", parse_dates=["Valuation Date", "Expiry Date"])


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize("layout", ["split", "records", "index", "columns", "table", "lines", "csv", "xlsx"])
def test_every_layout_of_a_data_frame_gives_the_same_wrong_row(layout, tmp_path):
    path = tmp_path / f"frame.{layout if layout in ('csv', 'xlsx') else 'json'}"
    if layout == "csv":
        desk_frame().to_csv(path)
    elif layout == "xlsx":
        desk_frame().to_excel(path)
    else:
        desk_frame().to_json(path, orient="records" if layout == "lines" else layout, lines=layout == "lines")
    judged = report(path, status=1)
    assert [finding["rows"] for finding in judged["findings"]] == [[7], [7]]
    Draft202012Validator(json.loads(ridge("schema"))).validate(judged)


def test_a_workbook_comes_back_with_its_text_dates_and_percentages(tmp_path):
    ids = ["=1+1", "007", " 日経\u3000225 ", "2025-01-01"]
    workbook = openpyxl.Workbook()
    workbook.active.append(["Only notes"])
    sheet = workbook.create_sheet("Prices")
    sheet.append(["id", "Date", "Expiry", "Spot", "Strike", "Rate (%)", "Vol (%)", "Call"])
    for name in ids:
        sheet.append([name, pd.Timestamp("2025-01-01"), pd.Timestamp("2026-01-01"), 100, 100, 2, 0.2, 8.916])
        sheet.cell(sheet.max_row, 1).data_type = "s"
        sheet.cell(sheet.max_row, 7).number_format = "0%"
    workbook.save(tmp_path / "desk.xlsx")
    ridge("validate", tmp_path / "desk.xlsx", "--out", tmp_path)

    judged = openpyxl.load_workbook(tmp_path / "desk.judged.xlsx")["Prices"]
    assert [(cell.value, cell.data_type) for cell in judged["A"][1:]] == [(name, "s") for name in ids]
    assert [row[:8] for row in judged.values] == list(openpyxl.load_workbook(tmp_path / "desk.xlsx")["Prices"].values)
    assert [cell.value for cell in judged["K"]] == ["ridge_verdict", *["pass"] * 4]
    assert b"<f>" not in zipfile.ZipFile(tmp_path / "desk.judged.xlsx").read("xl/worksheets/sheet1.xml")

    workbook.copy_worksheet(sheet)
    workbook.save(tmp_path / "desk.xlsx")
    assert "choose one with --sheet" in complaint("validate", tmp_path / "desk.xlsx")
    assert report(tmp_path / "desk.xlsx", "--sheet", "prices copy")["table"]["sheet"] == "Prices Copy"


def test_american_prices_from_quantlib_are_recognised_and_then_pass(tmp_path):
    today, count, rows = ql.Date(3, 3, 2025), ql.Actual365Fixed(), []
    ql.Settings.instance().evaluationDate = today
    for strike, days, sigma in [(k, d, v) for k in (90, 100, 115) for d in (91, 400) for v in (0.2, 0.35)]:
        curves = [ql.YieldTermStructureHandle(ql.FlatForward(today, rate, count)) for rate in (0.01, 0.06)]
        vol = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), sigma, count))
        process = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(100)), *curves, vol)
        option = ql.VanillaOption(
            ql.PlainVanillaPayoff(ql.Option.Put, strike), ql.AmericanExercise(today, today + days)
        )
        option.setPricingEngine(ql.QdFpAmericanEngine(process, ql.QdFpAmericanEngine.accurateScheme()))
        rows.append({"S": 100, "K": strike, "DTE": days, "r": 0.06, "q": 0.01, "vol": sigma, "ql_put": option.NPV()})
    pd.DataFrame(rows).to_csv(tmp_path / "puts.csv")
    assert "--product american" in report(tmp_path / "puts.csv", status=1)["findings"][0]["suggestion"]
    assert report(tmp_path / "puts.csv", "--product", "american")["verdict"] == "pass"
