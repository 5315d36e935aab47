"""The common scales of worded answers, and their order."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache

# Each from its lowest step. Words that share a step are ordered differently by different
# questionnaires, so a column that has two of them has no known order.
_SCALES = (
    "no|n < maybe|perhaps|possibly|sometimes|somewhat|partly|partially < yes|y",
    "definitely not|definitely no < probably not|probably no < maybe|possibly|might or might not"
    " < probably|probably yes < very probably < definitely|definitely yes",
    "false|f < true|t",
    "nein|non|não|nee|nej|no < ja|oui|sim|sí|sì|si",
    "absent < present",
    "unchecked|unticked|not checked|not selected|unselected < checked|ticked|selected",
    "never|not at all|none of the time|at no time < almost never|hardly ever|very rarely"
    " < rarely|seldom|infrequently|not often|a little of the time|once in a while"
    " < sometimes|occasionally|some of the time < about half the time|half the time"
    " < fairly often|quite often|a good bit of the time < often|frequently"
    " < very often|very frequently|usually|most of the time|mostly"
    " < almost always|nearly always < always|all of the time|all the time|constantly",
    "not at all < several days < more than half the days < nearly every day",
    "never < less than once a year < yearly|annually|once a year"
    " < a few times a year|several times a year|less than monthly|less than once a month"
    " < monthly|once a month|monthly or less"
    " < a few times a month|several times a month|2-4 times a month|less than once a week"
    " < weekly|once a week < a few times a week|several times a week|2-3 times a week"
    " < 4-6 times a week|4 or more times a week|almost daily|almost every day"
    " < daily|every day|once a day|daily or almost daily < several times a day",
    "none|no|absent|normal < minimal|very mild < mild|slight < moderate < moderately severe"
    " < severe < very severe < extreme|extremely severe",
    "none < very low < low < medium|mid|middle|moderate|average|normal|intermediate < high"
    " < very high",
    "none < very small < small < medium < large < very large",
    "none < very weak < weak < moderate < strong < very strong",
    "far below average < below average < average < above average < far above average",
    "terrible < very poor|very bad < poor|bad < fair|average|acceptable|satisfactory|ok|okay"
    " < good < very good|vgood < excellent",
)
# These stand alone, or before one word that the column has throughout, as in "very useful".
_INTENSITY = (
    "not at all|not|none|none at all|very slightly or not at all < very little|very slightly"
    " < a little|a little bit|little|slightly|mildly|not very|not so|not too < somewhat|some"
    " < moderately|fairly|a moderate amount < quite|quite a bit|quite a lot|considerably|much"
    " < very|a lot|mostly < very much|a great deal|severely < extremely|completely|totally"
)
# The two ends of a scale that has a middle, and the words that say how far out an answer lies.
_POLES = (
    ("disagree", "agree"),
    ("dissatisfied", "satisfied"),
    ("unsatisfied", "satisfied"),
    ("unlikely", "likely"),
    ("unimportant", "important"),
    ("unhappy", "happy"),
    ("uncomfortable", "comfortable"),
    ("inaccurate", "accurate"),
    ("untrue", "true"),
    ("false", "true"),
    ("disapprove", "approve"),
    ("oppose", "support"),
    ("negative", "positive"),
    ("bad", "good"),
    ("worse", "better"),
)
_DISTANCES = (
    "slightly|a little|mildly < somewhat|tend to|rather|partly|fairly < moderately"
    " < |mostly|quite < strongly|very|much|definitely < very strongly"
    " < completely|totally|extremely|entirely|fully"
)
_MIDDLES = ("neutral", "neither", "undecided", "uncertain", "same", "the same", "about the same")
_NO_ANSWER = re.compile(
    r"(i)?(don'?t|donot)know.*|dk|notsure|unsure|unknown|noopinion|can'?t(say|choose)|refus(ed|al)"
    r"|declined?(toanswer)?|(i)?(prefer|rather)notto(say|answer)|notapplicable|doesnotapply"
    r"|inapplicable|noanswer|noresponse|notanswered|notasked|missing|skipped|n/?a"
)
_NUMBERING = re.compile(r"^\(?\d+\s*[-–=.:) ]\s*(?!\d|or more)|\s*\(\d+\)$")

# A number, with a short code or a word for a step before it, or as one of a set of bands.
_CODED = re.compile(
    r"(?P<code>[a-z]{1,2}(?=\d)|(?:stage|grade|score|step|answer|option|wave)[ _-]?)?"
    r"(?P<below>(?:<|under |less than ))?(?P<number>[-+]?\d{1,9}(?:\.\d+)?)"
    r"(?P<band> ?(?:\+|or more|and over|or older|or less|(?:-|–|to) ?\d+(?:\.\d+)?))?"
)
_MOST_STEPS = 15

Ranks = dict[str, int]


def unspaced(word: str) -> str:
    """And without a closing full stop. Two numbers stay apart."""
    spaced = " ".join(unicodedata.normalize("NFKC", word).replace("’", "'").split())
    return re.sub(r"(?<!\d) | (?!\d)|(?<=[^\W\d])\.$", "", spaced)


def folded(word: str) -> str:
    """What the spellings of one answer have in common."""
    return unspaced(word).casefold()


def _key(word: str) -> str:
    return re.sub(r"[_.,]|(?<=\w)[-–](?=\w)", "", folded(word))


def _answer(word: str) -> str:
    """Without its number, as in "2 - Disagree"."""
    return _key(_NUMBERING.sub("", word.strip()))


def _steps(scale: str) -> Iterator[tuple[int, str]]:
    for rank, step in enumerate(scale.split(" < ")):
        for word in step.split("|"):
            yield rank, _key(word)


def _two_sided(low: str, high: str) -> Ranks:
    ranks = dict.fromkeys(map(_key, _MIDDLES), 0)
    for sign, pole, other in ((-1, low, high), (1, high, low)):
        ranks |= {f"neither{pole}{joint}{other}": 0 for joint in ("nor", "or")}
        for rank, word in _steps(_DISTANCES):
            ranks |= dict.fromkeys([word + pole, pole + word], sign * (rank + 1))
    return ranks


@cache
def _known() -> list[Ranks]:
    listed = [{word: rank for rank, word in _steps(scale)} for scale in (*_SCALES, _INTENSITY)]
    return listed + [_two_sided(low, high) for low, high in _POLES]


def _of_one_quality(words: Sequence[str]) -> Ranks:
    """The scale from "not at all useful" to "extremely useful", for any such word."""
    quality = _key("".join(max(words, key=len).split()[-1:]))
    # The word alone is more than "somewhat" and less than "very".
    ranks = {word + quality: 2 * rank for rank, word in _steps(_INTENSITY)}
    return ranks | {quality: ranks[f"very{quality}"] - 1, "notatall": 0}


def scale_order(words: Sequence[object]) -> list[int] | None:
    """The places of the words from the lowest, if they are different steps of a known scale."""
    texts = [word for word in words if isinstance(word, str)]
    if not 2 <= len(texts) == len(words) <= _MOST_STEPS:
        return None
    keys = [_answer(text) for text in texts]
    for ranks in (*_known(), _of_one_quality(texts)):
        if all(key in ranks for key in keys) and len({ranks[key] for key in keys}) == len(keys):
            return sorted(range(len(keys)), key=lambda place: ranks[keys[place]])
    return None


def coded_order(labels: Sequence[object]) -> list[int] | None:
    """The places of the labels from the lowest, if they are digits, codes such as A1 to A5, or
    bands such as 0, 1-2 and 3+."""
    if not 2 <= len(labels) <= _MOST_STEPS:
        return None
    parts = [found for label in labels if (found := _CODED.fullmatch(str(label).strip().lower()))]
    if len(parts) < len(labels) or len({found["code"] for found in parts}) > 1:
        return None
    # Among plain numbers, <5 is a value under a limit, and no band.
    if any(found["below"] for found in parts) and not any(found["band"] for found in parts):
        return None
    # Codes of answers count from the start, and those of diseases, such as F32, do not.
    if parts[0]["code"] and min(float(found["number"]) for found in parts) > _MOST_STEPS / 3:
        return None
    keys = [(float(found["number"]), not found["below"]) for found in parts]
    return sorted(range(len(keys)), key=keys.__getitem__) if len(set(keys)) == len(keys) else None


def is_no_answer(word: object) -> bool:
    return isinstance(word, str) and bool(_NO_ANSWER.fullmatch(_answer(word)))


def off_scale(words: Sequence[object]) -> list[object]:
    """The few words without which the others would be a scale."""
    if len(words) > _MOST_STEPS or scale_order(words):
        return []
    answers = [word for word in words if not is_no_answer(word)]
    if scale_order(answers) or (len(answers) > 2 and coded_order(answers)):
        return [word for word in words if is_no_answer(word)]
    strays = [w for w in words if len(words) > 3 and scale_order([v for v in words if v != w])]
    return strays if len(strays) <= 2 else []  # two may share a step
