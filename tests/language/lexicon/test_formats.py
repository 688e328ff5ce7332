import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.core.errors import InputError, StoreError
from saidwhen.core.phone_string import to_phones
from saidwhen.language.lexicon import Lexicon
from saidwhen.language.lexicon.formats import read_lexicon

PLAIN = "café K AE F EY\nread R IY D\nread R EH D\n"
WEIGHED = "café 1.0 K AE F EY\nread 0.5 R EH D\nread 1.0 R IY D\n"
EXPECTED = {"cafe": [("K AE F EY", 1.0)], "read": [("R IY D", 0.667), ("R EH D", 0.333)]}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("lexicons") / "lexicon.txt"

    def reading(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        entries = read_lexicon(path, **options).entries
        return {word: [(" ".join(to_phones(s)), round(p, 3)) for s, p in said] for word, said in entries.items()}

    return reading


FORMS = {
    "kaldi": "!SIL SIL\n<UNK> SPN\n[noise] NSN\n" + PLAIN,
    "probabilities": WEIGHED,
    "silence probabilities": "café 1 0.2 1.1 0.9 K AE F EY\nread 1 0.3 1 1 R IY D\nread .5 0.9 1 1 R EH D\n",
    "positions": "café café K_B AE0_I F_I EY1_E\nread read R_B IY1_I D_E\nread read R_B EH1_I D_E\n",
    "disambiguation": "café K AE F EY\nread R IY D #1\nread R EH D #2\n",
    "cmu": ";;; A comment\nCAFÉ  K AE0 F EY1 # french\nREAD  R IY1 D\nREAD(1)  R EH1 D\nREAD(2)  R EH2 D\n",
    "htk": "CAFÉ [CAFÉ] k ae f ey sp\nREAD [READ] r iy d sp\nREAD [READ] r eh d sp\n",
    "ipa": "café\tk æ f ej\nread\tɹ iː d\nread\tɹ ɛ d\n",
    "unspaced ipa": "café\t/kæˈfeɪ/\nread\t/ɹiːd/\nread\t/ɹɛd/\n",
    "tabs": WEIGHED.replace(" ", "\t"),
    "semicolons": "word;probability;phones\ncafé;1;K AE F EY\n;;\nread;0,5;R EH D\nread;1,0;R IY D\n",
    "csv": 'sep=,\n"Word","Pronunciation"\n"café","K AE F EY"\nread,R IY D\nread,R,EH1,D,,\n',
    "columns": 'Team names\nphones,note,word\nK AE F EY,"a place, a drink",café\nR IY D,,read\nR EH D,past,read\n',
    "header": "word  phones\n" + PLAIN,
    "decimal commas": WEIGHED.replace(".", ","),
    "title": "Names for the project\n\n" + PLAIN,
    "untidy": "\n read  R IY D \r\n\r\ncafé\tK AE F EY\r\nRead R EH D",
    "gzip": gzip.compress(PLAIN.encode()),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-8 with a mark": PLAIN.encode("utf-8-sig"),
    "cp1252": PLAIN.encode("cp1252"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_entries(read, form):
    assert read(FORMS[form]) == EXPECTED


def test_an_encoding_can_be_named(read):
    assert list(read("мир M IH R".encode("koi8_r"), encoding="koi8_r")) == ["мир"]


def test_a_word_is_not_mixed_with_one_that_is_spelt_otherwise(read):
    found = read("'cause K AH Z\ncause K AA Z\n'til T IH L\nx-ray EH K S R EY\n, K AA M AH\n")
    assert found == {"cause": [("K AA Z", 1.0)], "til": [("T IH L", 1.0)], "xray": [("EH K S R EY", 1.0)]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("cat k { t\ndog d Q g\n", r"line 1: '\{' is not a phone.*another phone set"),
        ("cat c a t\ntab t a b\n", "line 1: 'c' is not a phone"),
        ("你好 n i3 h ao3\n", "line 1: 'i3' is not a phone"),
        ("rue ʁ y\n", "line 1: 'ʁ' is not a phone"),
        ("capex K AE P EH KS\n" + PLAIN, "line 1: 'KS' is not a phone"),
        (PLAIN + "dog\n", "line 4: 'dog' has no phones"),
        ("cat\ndog\n", "line 1: 'cat' has no phones"),
        ("cat -0.7 K AE T\n", "line 1: -0.7 is not a probability"),
        (";;; nothing\n<unk> SPN\n", "no word with a pronunciation"),
        ("", "empty"),
    ],
)
def test_a_faulty_lexicon_is_refused_with_the_line_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"lexicon.txt.*{message}"):
        read(content)


def test_entries_that_cannot_be_used_are_named(read):
    warnings = []
    assert read(PLAIN + "3M TH R IY EH M\n", warn=warnings.append) == EXPECTED
    assert len(warnings) == 1 and "'3M'" in warnings[0]


def test_a_rare_slip_in_a_large_lexicon_is_a_warning(read):
    warnings = []
    assert list(read("cat K AE T\n" * 200 + "dog D QQ G\n", warn=warnings.append)) == ["cat"]
    assert len(warnings) == 1 and "lexicon.txt: 1 of the entries" in warnings[0] and "line 201: 'QQ'" in warnings[0]


@given(st.sampled_from(sorted(FORMS)), st.integers(0, 80), st.integers(0, 80), st.binary(max_size=2))
def test_a_damaged_lexicon_gives_entries_or_our_own_error(read, form, at, cut, junk):
    data = FORMS[form] if isinstance(FORMS[form], bytes) else FORMS[form].encode()
    try:
        found = read(data[:at] + junk + data[at + cut :])
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert all(sum(chance for _, chance in said) == pytest.approx(1, abs=0.01) for said in found.values())


VARIANTS = st.lists(st.tuples(st.text("K@T0#", min_size=1), st.sampled_from([0.25, 1.0])), min_size=1).map(tuple)


@given(st.dictionaries(st.text("ab'é你", min_size=1, max_size=2), VARIANTS), st.text("ab'é你", max_size=2))
def test_the_stored_form_answers_as_a_dictionary_does(entries, word):
    stored = Lexicon.from_bytes(Lexicon(entries).to_bytes())
    assert dict(stored.entries) == entries
    assert stored.entries.get(word) == entries.get(word)
    assert stored.merged(Lexicon({"a": (("5", 1.0),)})).entries == {**entries, "a": (("5", 1.0),)}


def test_a_damaged_stored_form_says_what_to_do():
    with pytest.raises(StoreError, match="--lexicon"):
        Lexicon.from_bytes(b"junk")


def test_a_recognisers_whole_lexicon_is_read_without_a_warning(shared):
    path, warnings = shared / "corpora" / "books" / "lexicon.dict.gz", []
    entries = read_lexicon(path, warn=warnings.append).entries
    with gzip.open(path, "rt") as lines:
        plain = {word: phones for word, *phones in map(str.split, lines) if word.isalpha() and len(word) > 8}
    assert warnings == []
    assert [word for word, phones in plain.items() if to_phones(entries[word][0][0]) != phones] == []
