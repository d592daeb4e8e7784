"""Short texts give the library little to go on, so each sign that a sheet may hold is tried in one."""

from itertools import product

import pytest

from fleetlife.reading.formats.encoding import encoding_of

WORDS = [
    "£5",
    "€",
    "20 °C",
    "µm",
    "Ø12",
    "½",
    "±",
    "²",
    "é",
    "Müller",
    "año",
    "façade",
    "Straße",
    "\u2013",
    "\u2019",
    "§",
    "®",
]
FORMS = ["{}\n", "part,{}\n", "asset,component\nA,{}\n", 'name = "{}"\n', "a;b\r\n{0};{0}\r\n", "{0} {0}"]


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_short_text_in_unicode_is_read_as_it_was_written(codec):
    texts = [form.format(word) for form, word in product(FORMS, [*WORDS, "насос", "泵", "펌프"])]
    assert [text for text in texts if (saved := text.encode(codec)).decode(encoding_of(saved)) != text] == []


def test_a_short_table_from_windows_is_read_as_it_was_written():
    texts = [form.format(word) for form, word in product(FORMS[1:5], WORDS)]
    assert [text for text in texts if (saved := text.encode("cp1252")).decode(encoding_of(saved)) != text] == []
