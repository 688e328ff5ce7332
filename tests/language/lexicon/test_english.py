from saidwhen.language.lexicon import english


def test_bisecting_the_file_agrees_with_reading_it_whole():
    entries = english.every_entry()
    words = list(entries)
    assert words == sorted(words) and len(words) > 120_000
    some = [*words[:40], *words[::97], *words[-40:]]
    some += ["", "é", "~", *(word[:-1] for word in some), *(word + "q" for word in some)]
    assert [tuple(english.pronunciations(word)) for word in some] == [entries.get(word, ()) for word in some]
    assert (
        english.look_up(some * 3) == english.look_up(some) == {word: entries[word] for word in some if word in entries}
    )
