import pytest

from marker.layers.wording.flags import DEFAULT_MODEL, wording_options
from marker.layers.wording.options import WordingOptions
from underseal.errors import BadInput

NONE = {"synonyms": None, "never_touch": None, "context": False, "context_model": None}


def options(**given):
    return wording_options(**{**NONE, "similarity": "lin", "nltk_data": None, **given})


def test_no_model_is_used_unless_asked_for():
    assert options() == WordingOptions()
    assert options(context=True).context_model == DEFAULT_MODEL


@pytest.mark.parametrize(
    "data",
    [
        b"lorry, truck\nsite office, cabin\n",
        '# Ours\r\n\r\n"Lorry";"Truck";;\r\nsite  office\tcabin'.encode("utf-16"),
    ],
)
def test_word_lists_are_read_however_they_were_saved(tmp_path, data):
    (path := tmp_path / "words.csv").write_bytes(data)
    assert options(synonyms=path).synonyms == (("lorry", "truck"), ("site office", "cabin"))
    assert options(never_touch=path).never_touch == ("lorry", "truck", "site office", "cabin")


def test_a_set_of_one_word_is_refused_by_its_line(tmp_path):
    (path := tmp_path / "words.txt").write_text("lorry, truck\n\ncabin\n")
    with pytest.raises(BadInput, match="line 3"):
        options(synonyms=path)


def test_a_title_and_a_header_are_no_synonyms(tmp_path):
    (path := tmp_path / "sets.csv").write_text("Our words\n\nWord;Synonym 1\nlorry;truck\n")
    assert options(synonyms=path).synonyms == (("lorry", "truck"),)
