"""Messages are written with the flags of the command line. Python shows each as the argument that it stands for."""

import re

from tirostream.messages import CodedWarning, Message, Part, Phrase

_QUOTED = r"""(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")"""
_FLAG = re.compile(rf"(?<!\w){_QUOTED}|(?<!\S)--(?P<name>[a-z-]+)(?: (?P<value>-?\d+(?:\.\d+)?|{_QUOTED}))?")


def flags(*parts: Part) -> Message:
    """The message, with its flags found. A user's text belongs in quotation marks, where none is looked for.

    >>> flags("'a --by b' is odd. Pass --wide, --header 1, --decimal ',' or --skip-row 7, or check --time-unit.")
    "'a --by b' is odd. Pass wide=True, header=1, decimal=',' or skip_rows=[7], or check time_unit."
    """
    found: list[Part] = []
    for part in parts:
        if type(part) is str and (flag := next((each for each in _FLAG.finditer(part) if each["name"]), None)):
            found += part[: flag.start()], _argument(flag["name"], flag["value"]), flags(part[flag.end() :])
        else:
            found.append(part)
    return Message(*found)


def advice(code: str, *parts: Part) -> CodedWarning:
    return CodedWarning(code, flags(*parts))


def where(column: str, value: str) -> Phrase:
    condition = f"{column}={value}"
    plain = condition.replace("_", "").replace("=", "").replace(".", "").isalnum()
    return Phrase(f"where={ {column: value}!r}", f"--where {condition if plain else repr(condition)}")


def _argument(flag: str, value: str | None) -> Phrase:
    name = "skip_rows" if flag == "skip-row" else flag.replace("-", "_")
    if value is None:
        return Phrase(f"{name}=True" if name in ("wide", "by_file", "all_cells") else name, f"--{flag}")
    typed = value[1:-1] if value[1:-1].isidentifier() else "space" if value == "' '" else value
    return Phrase(f"{name}=[{value}]" if flag == "skip-row" else f"{name}={value}", f"--{flag} {typed}")
