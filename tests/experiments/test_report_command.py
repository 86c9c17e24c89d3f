import csv
import html
import io
import json
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import jsonschema
import pytest
from commands import call
from markdown_it import MarkdownIt
from studies import FIXTURE, record, repeated, stored

from wsl.base.files import resource
from wsl.base.result import Result
from wsl.cli.report import main

ODD_NAMES = ["<script>", "a_b%", "x|y", "=1+1", r"$\input{x}#&^~", "[a](b) *c* `d`", 'café, "λ" 中']
SCHEMA = json.loads(resource("results", "result.schema.json").read_text())


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def odd():
    return stored(Path("odd"), *(repeated(name, 100, cpu="<b>") for name in ODD_NAMES))


@pytest.fixture(scope="module")
def fixture_page(tmp_path_factory):
    page = tmp_path_factory.mktemp("report") / "report.html"
    assert call(main, FIXTURE, "-o", page) == 0
    return page


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.elements = []
        self.texts = set()
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.add((self.lasttag, data))


def program(*names):
    return next(filter(None, map(shutil.which, names)), None) or pytest.skip(f"{names[0]} is not installed")


def test_the_published_schema_is_the_models():
    assert {"$schema": "https://json-schema.org/draft/2020-12/schema", **Result.model_json_schema()} == SCHEMA


def test_a_stored_format_1_folder_always_opens(fixture_page):
    """The folder is never to be regenerated: it stands for the results that users already have."""
    for line in (FIXTURE / "results.jsonl").read_text().splitlines():
        jsonschema.validate(json.loads(line), SCHEMA)
    text = fixture_page.read_text()
    assert re.findall("<h2>(.*)</h2>", text)[:3] == ["Finding", "Plots", "Measurements"]
    assert "All 24 runs were verified" in text
    for words in ("Workload", "Protocol", "Simulation engine", "Communication", "Software", "Hardware"):
        assert ("th", words) in Page(text).texts
    for words in ("not reported", "METG(50%)", "Rollbacks", "Load per worker", "The fastest target by", "The topology"):
        assert words in text


def test_the_page_is_self_contained_and_each_figure_is_saved_too(fixture_page):
    elements = Page(fixture_page.read_text()).elements
    links = [attributes[key] for _, attributes in elements for key in ("src", "href") if key in attributes]
    assert all(link.startswith(("data:", "#")) for link in links)
    images = sum(tag == "img" for tag, _ in elements)
    figures = fixture_page.parent / "report-figures"
    assert len(list(figures.glob("*.svg"))) == len(list(figures.glob("*.pdf"))) == images > 4


def test_every_figure_is_one_column_wide_with_no_type_under_7_points(fixture_page):
    for figure in (fixture_page.parent / "report-figures").glob("*.svg"):
        text = figure.read_text()
        width, height = map(float, re.search(r'width="([\d.]+)pt" height="([\d.]+)pt"', text).groups())
        assert (width / 72, height / 72 < 8) == (pytest.approx(3.33), True), figure.name
        assert min(map(float, re.findall(r"scale\(([\d.]+) -", text))) >= 0.07, figure.name


@pytest.mark.parametrize("width", [1280, 360])
def test_in_a_browser_every_plot_shows_and_nothing_spills_sideways(fixture_page, width):
    browser = program("chromium", "chromium-browser", "google-chrome")
    # A frame, since a browser's window cannot be as narrow as a phone.
    Path("frame.html").write_text(f"""
        <iframe style="width: {width}px" srcdoc="{html.escape(fixture_page.read_text())}" onload="
          const page = this.contentDocument, root = page.documentElement;
          document.body.textContent = JSON.stringify({{
            spill: root.scrollWidth - root.clientWidth,
            images: [...page.images].map(image => image.naturalWidth && image.clientWidth),
            deadLinks: [...page.links].filter(link => !page.querySelector(link.hash)).length,
          }})"></iframe>""")
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--user-data-dir=profile",
    ]
    offline = ["--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"]
    line = [browser, *flags, *offline, "--dump-dom", Path("frame.html").absolute().as_uri()]
    shown = subprocess.run(line, capture_output=True, text=True, timeout=120).stdout
    seen = json.loads(re.search(r"<body>(\{.*\})", shown)[1])
    assert (seen["spill"], seen["deadLinks"]) == (0, 0)
    assert 300 < min(seen["images"]) <= max(seen["images"]) <= width


@pytest.mark.parametrize("form", ["html", "md"])
def test_odd_names_stay_text_in_html_and_markdown(odd, capsys, form):
    assert call(main, odd, "--format", form) == 0
    text = capsys.readouterr().out
    page = Page(MarkdownIt("commonmark").enable("table").render(text) if form == "md" else text)
    assert {("td", name) for name in ODD_NAMES} <= page.texts
    assert not {"script", "b", "em", "code"} & {tag for tag, _ in page.elements}


def test_csv_is_tidy_and_holds_no_formula(odd, capsys):
    assert call(main, odd, "--format", "csv") == 0
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [row["name"] for row in rows[::3]] == [name.replace("=", "'=") for name in ODD_NAMES]
    assert (float(rows[1]["events_per_second"]), rows[1]["peak_memory_bytes"]) == (100, "")


def test_latex_compiles_with_odd_names_as_text(odd):
    assert call(main, odd, FIXTURE, "-o", "a b%.tex") == 0
    text = Path("a b%.tex").read_text()
    for escaped in (
        r"\textless{}script\textgreater{}",
        r"a\_b\%",
        r"x\textbar{}y",
        "=1+1",
        r"\$\textbackslash{}input\{x\}",
    ):
        assert f"\n{escaped}" in text
    Path("a b%.tex").rename("report.tex")
    line = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "report.tex"]
    compiled = subprocess.run(line, capture_output=True, text=True, errors="replace", timeout=120)
    assert compiled.returncode == 0, compiled.stdout
    assert "Missing character" not in Path("report.log").read_text(errors="replace")


def test_a_template_of_ones_own_is_escaped_too_and_can_extend_the_standard(odd, capsys):
    Path("own.md.j2").write_text("{{ report.rows[6][report.columns.index('name')] }}")
    assert call(main, odd, "--template", "own.md.j2") == 0
    assert capsys.readouterr().out == r"x\|y"
    Path("own.html").write_text("{% extends 'report.html.j2' %}{% block footer %}Our lab{% endblock %}")
    assert call(main, odd, "--template", "own.html") == 0
    assert "Our lab</body>" in capsys.readouterr().out


@pytest.mark.parametrize("text", ["\n{{ report.titel }}", "\n{% if %}", "\n{{ report.__class__.__mro__ }}"])
def test_a_bad_template_is_refused_at_its_line_and_the_old_report_stays(odd, capsys, text):
    Path("own.j2").write_text(text)
    Path("out.html").write_text("old")
    assert call(main, odd, "--template", "own.j2", "-o", "out.html") == 2
    assert "own.j2:2:" in capsys.readouterr().err
    assert Path("out.html").read_text() == "old"


@pytest.mark.parametrize(("rate", "status"), [(100, 0), (200, 0), (50, 1)])
def test_the_exit_status_says_whether_anything_is_slower_than_the_baseline(rate, status):
    stored(Path("old"), repeated("lbts", 100))
    stored(Path("new"), repeated("lbts", rate))
    assert call(main, "new", "--baseline", "old", "--format", "csv") == status


def test_why_a_run_is_unverified_is_in_the_finding_and_its_figures_say_that_it_is(capsys):
    stored(Path("out"), repeated("sequential", 100), repeated("ross", 50, verdict="unverified"))
    assert call(main, "out", "--format", "md") == 0
    finding, plots = capsys.readouterr().out.split("## Plots")
    assert ("(ross). the reason" in finding, "Not verified: ross." in plots) == (True, True)


def test_a_study_with_only_failures_still_has_a_report(capsys):
    stored(Path("out"), [record("lbts", 1, verdict="failed", status="failed")])
    assert call(main, "out", "--format", "md") == 0
    assert "| lbts | failed | 1 | the reason |" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "no results.jsonl"),
        ("", "no results yet"),
        ("{}\n", "results.jsonl:1"),
        ('{"format": 2}\n', "newer PSAF"),
    ],
)
def test_what_is_not_a_study_is_refused(capsys, text, message):
    Path("out").mkdir()
    if text is not None:
        Path("out/results.jsonl").write_text(text)
    assert call(main, "out") == 2
    assert message in capsys.readouterr().err
