from hypothesis import given
from hypothesis import strategies as st

from planetpack.output.reply import Reply, Table

CELL = st.text("abc0.", min_size=1, max_size=25)


@given(st.integers(2, 9).flatmap(lambda n: st.lists(st.lists(CELL, min_size=n, max_size=n), min_size=2, max_size=4)))
def test_a_wide_table_fits_80_columns_and_loses_no_cell(rows):
    lines = Table(rows[0], rows[1:], ">" * len(rows[0])).lines()
    assert max(map(len, lines)) <= 80
    assert {cell for row in rows for cell in row} <= set(" ".join(lines).split())


def test_long_text_in_the_last_column_is_folded_under_itself():
    lines = Table(("name", "note"), [("b.P", "word " * 30)], "<<").lines()
    assert max(map(len, lines)) <= 80 and len(lines) == 4 and lines[2].startswith("      ")


def test_a_notebook_gets_tables_with_names_as_text(fitted):
    page = Reply(["<b>", Table(("a",), [("<i>&",)], "<")])._repr_html_()
    assert "&lt;b&gt;" in page and "&lt;i&gt;&amp;</td>" in page
    assert ">b.K</td>" in fitted._repr_html_() and "b.K" in repr(fitted.run("show"))
