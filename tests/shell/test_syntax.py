import pytest
from hypothesis import given
from hypothesis import strategies as st

from planetpack.shell.syntax import statements


def read(*lines):
    return [[word.text for word in statement.words] for statement in statements(lines)]


@pytest.mark.parametrize(
    ("lines", "commands"),
    [
        (["a b;c ;; d # e; f"], [["a", "b"], ["c"], ["d"]]),
        (["", "  # only a comment", "\t"], []),
        (['a "b ; # c" k="d e"'], [["a", "b ; # c", "k=d e"]]),
        (["""exclude "tel == 'j'" """], [["exclude", "tel == 'j'"]]),
        (["a \\", "b\\  # why", "c\r\n", "d"], [["a", "b", "c"], ["d"]]),
        (["a # \\", "b \\"], [["a"], ["b"]]),
        ([r"load C:\data\x.txt"], [["load", r"C:\data\x.txt"]]),
    ],
)
def test_reading(lines, commands):
    assert read(*lines) == commands


def test_a_command_is_placed_on_its_first_line():
    assert [statement.line for statement in statements(["", "a \\", "b", "c; d"])] == [2, 4, 4]


def test_only_an_unquoted_single_equals_sign_makes_a_key():
    (statement,) = statements(['x a=1 "b=2" c==3 *.K="4 + 5" b.K,c.K=6'])
    assert [word.key for word in statement.words] == [None, "a", None, None, "*.K", "b.K,c.K"]


def test_an_open_quote_spoils_only_its_own_command():
    assert [bool(statement.fault) for statement in statements(["a; b 'c", "d"])] == [False, True, False]


@given(st.lists(st.lists(st.text("ab =#;'\\é", max_size=6), min_size=1, max_size=4), max_size=4))
def test_quotes_keep_any_word(commands):
    assert read("; ".join(" ".join(f'"{word}"' for word in words) for words in commands)) == commands


@given(st.text("ab =#;'\"\t", max_size=30))
def test_the_text_of_a_command_reads_as_the_same_command(line):
    for statement in statements([line]):
        assert list(statements([statement.text])) == [statement]
