from planetpack.output.reply import Reply, Table


def test_a_table_aligns_points_and_drops_empty_columns():
    table = Table(("name", "x", "unused", "n"), [("a", "1.25", "", "7"), ("bb", "100", "", "12")], "<.<>")
    assert table.lines() == ["name    x      n", "a       1.25   7", "bb    100     12"]


def test_control_characters_are_spelt_out():
    assert str(Reply(["a\x1b[2Jb"])) == r"a\x1b[2Jb"


def test_text_is_folded_between_words_and_tables_are_not():
    reply = Reply(["tc = 2455578.39979 d\n", Table(("", ""), [("a long row", "stays whole")], "<<")])
    assert reply.lines(width=12) == ["tc =", "  2455578.39979", "  d", "", "a long row  stays whole"]
