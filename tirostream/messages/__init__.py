"""Words for people: sentences that each front end spells in its own terms, and labels and numbers as safe text."""

from .parts import (
    RAISE_THE_BUDGET,
    Audience,
    CodedWarning,
    Message,
    Names,
    Part,
    Phrase,
    message_of,
    names,
    reworded,
    setting,
    spell,
)

# Pickles from release 1.1 name the classes here.
__all__ = [
    "RAISE_THE_BUDGET",
    "Audience",
    "CodedWarning",
    "Message",
    "Names",
    "Part",
    "Phrase",
    "message_of",
    "names",
    "reworded",
    "setting",
    "spell",
]
