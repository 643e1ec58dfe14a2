import copy
import dataclasses
import pickle

import numpy as np
import pytest

from tests.support import told
from tirostream import InvalidValueError, Selector, VaR
from tirostream.messages import CodedWarning, Message, Phrase, message_of, names, setting, spell

COPIES = [copy.copy, copy.deepcopy, *(lambda x, n=n: pickle.loads(pickle.dumps(x, n)) for n in (0, 2, 5))]


def test_each_audience_gets_its_own_words():
    message = Message(Phrase("a", "b", "c"), Phrase("d", "e"), Phrase("f", file="g"), " ", setting("batch_size", 5))
    assert message == "adf batch_size=5"
    assert [spell(message, each) for each in ("flags", "file")] == ["bef --batch-size 5", "ceg --batch-size 5"]


def test_a_label_that_looks_like_a_setting_is_left_alone():
    warning = CodedWarning("x", names(["certify=True"]), " needs ", setting("certify", True))
    assert warning.for_audience("flags") == "'certify=True' needs --certify"


@pytest.mark.parametrize("duplicate", COPIES)
def test_a_warning_is_a_str_that_keeps_its_code_and_every_alternative(duplicate):
    result = duplicate(told([np.ones(100)] * 6, VaR(0.9)).result())
    (warning,) = (each for each in result.warnings if each.code == "constant")
    assert isinstance(warning, str)
    assert "0, 1, 2, 3 and 2 more" in warning
    assert duplicate(warning) == warning
    assert duplicate(warning).alternatives == (0, 1, 2, 3, 4, 5)
    assert result.to_dict()["warning_codes"] == [each.code for each in result.warnings]
    assert {type(each) for each in result.to_dict()["warnings"]} == {str}


@pytest.mark.parametrize("duplicate", COPIES)
def test_an_error_keeps_its_parts(duplicate):
    with pytest.raises(InvalidValueError, match="Raise budget or lower warmup") as raised:
        Selector(2, VaR(0.9), budget=5)
    assert spell(message_of(duplicate(raised.value)), "flags").endswith("Raise --budget or lower --warmup.")


def test_a_program_may_add_a_plain_sentence():
    result = dataclasses.replace(told([np.ones(100)] * 2, VaR(0.9)).result(), warnings=("Mine.",))
    assert result.to_dict()["warning_codes"] == ["other"]
