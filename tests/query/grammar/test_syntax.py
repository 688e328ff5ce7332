import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from saidwhen.core.errors import QueryError
from saidwhen.query.grammar.syntax import MAX_LENGTH, MAX_NESTING, MAX_PHRASES, Both, Either, Near, Part, Words, parse


def shown(node):
    if isinstance(node, Words):
        return f"[{node.text}]"
    if isinstance(node, Either):
        return "{" + " ".join(shown(each) + (f"^{weight:g}" * (weight != 1)) for each, weight in node.choices) + "}"
    if isinstance(node, Near):
        return f"({shown(node.left)} {'>' if node.ordered else '~'}{node.gap} {shown(node.right)})"
    return f"({shown(node.left)} {'&' if isinstance(node, Both) else '-'} {shown(node.right)})"


@pytest.mark.parametrize(
    ("query", "tree"),
    [
        ('refund OR "money back"^0.5', "{[refund] [money back]^0.5}"),
        ("a^4 OR b", "{[a] [b]^0.25}"),
        ("a OR b AND c NEAR/1.5 d", "{[a] ([b] & ([c] ~1500 [d]))}"),
        ("(a OR b) THEN/10 c d", "({[a] [b]} >10000 [c d])"),
        ("a NOT b AND NOT c", "(([a] - [b]) - [c])"),
        ("(net OR gross) (income OR loss^.5)", "{[net income] [net loss]^0.5 [gross income] [gross loss]^0.5}"),
        ("((a OR b)^0.5 OR c)", "{[a]^0.5 [b]^0.5 [c]}"),
        ("“this OR that”", "[this OR that]"),
    ],
)
def test_operators_bind_as_documented(query, tree):
    assert shown(parse(query)) == tree


@pytest.mark.parametrize(
    "text",
    [
        "rock and roll",
        "401(k) plan",
        "AT&T",
        "and/or 24/7",
        "f**k",
        '27" screen',
        "ORE",
        "OR",
        "TO BE OR NOT TO BE",
        "C++",
    ],
)
def test_ordinary_text_is_a_phrase(text):
    assert parse(text) == Words(text, (Part("text", text),))


def test_prefixes_and_pronunciations_are_parts_of_a_phrase():
    parts = Part("text", "the big"), Part("sounds", "K@T"), Part("prefix", "budg")
    assert parse("the big /K AE1 T/ budg*").parts == parse('"the big /k ae t/ budg*"').parts == parts


@pytest.mark.parametrize(
    ("query", "place", "cause"),
    [
        ("refund OR", "refund OR<here>", "missing after OR"),
        ("NOT refund", "<here>NOT refund", "needs a word or phrase before it"),
        ("a AND (b OR c", "a AND <here>(b OR c", "never closed"),
        ("a) b", "a<here>) b", "closes nothing"),
        ('a "b c', 'a <here>"b c', "never closed"),
        ("a NEAR b", "a <here>NEAR b", "NEAR/10"),
        ("a THEN/3601 b", "a <here>THEN/3601 b", "up to 3600"),
        ("a^0 OR b", "a<here>^0 OR b", "above 0"),
        ("a^2 b", "a^2 <here>b", "a weight ends a phrase"),
        ("a (b AND c)", "a <here>(b AND c)", "an operator is missing"),
        ("a OR ...", "a OR <here>...", "no letters or digits"),
        ("a /K QQ T/", "a <here>/K QQ T/", "QQ"),
        ("a /K AE T", "a <here>/K AE T", "never closed"),
    ],
)
def test_an_error_points_at_its_place(query, place, cause):
    with pytest.raises(QueryError, match=cause) as caught:
        parse(query)
    assert f"character {place.index('<here>') + 1} ({place})" in str(caught.value)


@pytest.mark.parametrize(("query", "cause"), [(" ", "is empty"), ("?! *", "no letters or digits")])
def test_a_query_needs_something_to_search_for(query, cause):
    with pytest.raises(QueryError, match=cause):
        parse(query)


@pytest.mark.parametrize(
    ("sized", "limit"),
    [
        (lambda size: "a" * size, MAX_LENGTH),
        (lambda size: "(" * size + "a" + ")" * size, MAX_NESTING),
        (lambda size: " OR ".join("a" * size), MAX_PHRASES),
        (lambda size: " AND ".join("a" * size), MAX_PHRASES),
    ],
)
def test_each_limit_is_exact_and_named(sized, limit):
    assert parse(sized(limit))
    with pytest.raises(QueryError, match=str(limit)):
        parse(sized(limit + 1))


def test_groups_cannot_multiply_beyond_the_limit():
    with pytest.raises(QueryError, match=f"more than {MAX_PHRASES} phrases"):
        parse("(a OR b) " * 100)


@settings(max_examples=500)
@given(st.lists(st.sampled_from([*'aK1()"^/*. \n\x1b', " OR ", " AND ", " NOT ", " NEAR/2 ", "^.5"]), max_size=12))
def test_any_text_gives_a_tree_or_one_printable_line(signs):
    try:
        tree = parse("".join(signs))
    except QueryError as error:
        assert str(error).isprintable()
    else:
        assert "[]" not in shown(tree)
