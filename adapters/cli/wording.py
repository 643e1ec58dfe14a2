"""The library's messages, in the words of someone who types flags and never calls ``tell()``."""

import json
import re
import sys
from collections.abc import Mapping
from typing import Any

from tirostream.text import printable

_FLAGS = {
    r"risk=VaR\(0\.999\)": "--risk var:0.999",
    r"\b(certify|correlated|exist_ok|reserve)=True": lambda match: "--" + match[1].replace("_", "-"),
    r"(?<= )policy='(\w+)'": r"--policy \1",
    r"such as confidence=": "such as --confidence ",
    r"TailProbability or VaR": "a prob: or var: risk",
    r"Raise budget or lower warmup": "Raise --budget or lower --warmup",
    r"Raise the budget": "Raise the budget (tirostream budget STUDY N)",
    r"Tell the losses that ask\(\) requests": "Tell the losses that ask requests",
    r"release\(\) gives": "tirostream release STUDY gives",
    r"open the study and set its budget": "run: tirostream budget STUDY N",
    r"\bbatch_size must": "--batch-size must",
    r" before tell\(\)": "",
}
_FOR_A_FILE = {
    r"Successive losses of (.*) are autocorrelated .*": (
        r"Neighbouring losses of \1 in the file are alike. If it is sorted by loss, that does no harm. If it is in "
        "order of time, the losses come in clusters, and the intervals and the confidence are too sure."
    ),
    r"The losses of (.*) drift: .*": (
        r"The first losses of \1 in the file differ from the last. The estimates describe the whole record; if it is "
        "in order of time, its average may not hold for the future."
    ),
    r"arrived so unevenly \(sorted or drifting\)": "are in such an order",
    r"Tell them in random order": "Shuffle the rows",
    r"Raise the budget": "Collect more losses",
}


def in_flags(message: str) -> str:
    """A message with arguments spelled as flags.

    >>> in_flags("Use policy='pooled', or certify=True.")
    'Use --policy pooled, or --certify.'
    """
    return _rewritten(message, _FLAGS)


def about_a_file(warning: str) -> str:
    """A warning for someone who has a record of losses, and neither a simulator nor a budget."""
    return in_flags(_rewritten(warning, _FOR_A_FILE))


def _rewritten(message: str, rules: Mapping[str, Any]) -> str:
    for pattern, replacement in rules.items():
        message = re.sub(pattern, replacement, message)
    return message


def say(message: str) -> None:
    """Write to standard error. Nothing in the message can steer the terminal."""
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def emit(data: Mapping[Any, Any]) -> None:
    """Write one line of strict JSON. It is ASCII, so it survives any locale."""
    print(json.dumps(data, allow_nan=False), flush=True)
