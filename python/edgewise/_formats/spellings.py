"""Patterns for the parts of a date or a time. They are matched without regard to case."""

MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
MONTH = rf"(?:{'|'.join(name[:3] for name in MONTHS)})[a-z]*\.?"
WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
CLOCK = (
    r"(?P<hours>\d{1,4})(?:[:h](?P<minutes>\d\d)(?::(?P<seconds>\d\d(?:[.,]\d+)?))?|(?=\s?[ap]\.?m))"
    r"(?:\s?(?P<half>[ap]\.?m\b\.?))?"
)
ZONE = (
    r"(?:(?:(?:gmt|utc)\s?)?[-+−]\d\d?(?::?\d\d)?\b|\[?[a-z]+(?:/[\w+-]+)+\]?"
    r"|(?:z|utc|mes?z|(?!oct|sept|sat|at)[a-z]{1,4}t)\b)"
    r"(?:\s?(?:\[[^\]]*\]|\([^)]*\)|(?-i:[A-Z]{3,4})\b))?"
)
_DAY = "|".join(
    [
        r"\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d\d){1,2}|\d{4}-[01]\d",
        rf"\d{{4}}[- ]{MONTH}[- ]\d\d?|\d\d{MONTH}\d{{2,4}}",
        rf"\d\d?(?:\.|st|nd|rd|th)?[- ]{MONTH}(?:[- ,]+\d{{2,4}})?",
        rf"{MONTH}[- ](?:\d\d?(?:st|nd|rd|th)?,? )?\d{{2,4}}",
    ]
)
_TIME = rf"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s?[ap]\.?m\b\.?)?(?:\s?{ZONE})?"
DATE = (
    rf"(?:{WEEKDAY},? )?(?:{_DAY})(?:(?:[ t,:_]+| at ){_TIME}(?: \d{{4}})?)?|{_TIME}"
    r"|\d{8}t\d{4,6}(?:z|[-+]\d{2,4})?"
)
