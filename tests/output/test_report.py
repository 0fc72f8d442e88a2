import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

import planetpack
from planetpack import PlanetPackError
from tests.simulated import PLANET


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.texts = set(), [], {}
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.setdefault(self.lasttag, []).append(data)


def test_the_page_is_whole_and_its_script_reproduces_it(session, rv_file):
    rv_file(PLANET, name="<script>&")
    session.run(f'load rv "<script>&.txt" as=rv; fit; store bare; {PLANET.command()}; fit')
    made = session.run('report "<b>.html"').data
    page = Page("<b>.html")
    assert made["figures"] == ["data", "phase", "residuals", "orbits"] and made["cite"] == [
        "Baluev 2018",
        "Baluev 2009",
    ]
    assert len(page.sources) == 4 and all(source.startswith("data:image/png;base64,") for source in page.sources)
    assert page.tags.isdisjoint({"script", "link"}) and page.texts["h1"][0] == "<b>"
    assert not re.search(r"https?:|url\(", Path("<b>.html").read_text(encoding="utf-8"))
    assert {"bare", "b.K", f"{session['fit.bic'].value:.2f}"} <= set(page.texts["td"])
    (again := planetpack.Session()).run(page.texts["pre"][0])
    assert again["b.K"] == session["b.K"]


def test_only_the_methods_used_are_cited(fitted):
    from planetpack.output.citations import papers

    def cited(*history):
        return {paper.authors for paper in papers(fitted.state, history)} - {"Baluev 2018", "Baluev 2009"}

    assert cited("fit") == set() and cited("periodogram kind=window") == set()
    assert cited("periodogram", "compare bare") == {"Baluev 2008", "Vuong 1989"}
    assert cited("sample") == {"Foreman-Mackey et al. 2013", "ter Braak & Vrugt 2008"}
    weighed = fitted.state.with_evidence(fitted.model, -150.0, 0.1)
    assert "Speagle 2020" in {paper.authors for paper in papers(weighed, [])}


@pytest.mark.parametrize(("path", "message"), [("r.html", "first run: load"), ("r.pdf", r"end its name in \.html")])
def test_bad_input_leaves_no_file(path, message, session, folder):
    with pytest.raises(PlanetPackError, match=message):
        session.run(f"report {path}")
    assert not list(folder.iterdir())


def test_sourced_scripts_are_listed(session, data):
    Path("inner.pp").write_text("load rv rv.txt\nperiodogram")
    Path("outer.pp").write_text("source inner.pp\nreport r.html")
    session.run("source outer.pp")
    page = Page("r.html")
    assert "load rv rv.txt\nperiodogram" in "".join(page.texts["pre"]) and "Baluev 2008" in page.texts["td"]
