"""What the name of a column says: which quantity it holds, and in which unit."""

import math
import re
import unicodedata
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache


class Role(Enum):
    FREQUENCY = auto()
    LEVEL = auto()
    COUNTER = auto()
    OTHER = auto()


BRACKETS = r"\([^()]*+(?:\([^()]*+\)[^()]*+)?\)|\[[^\[\]]*+\]|\{[^{}]*+\}|<[^<>]*+>"

COHERENCE = r"coh(?:[eé]r\w*|\d*)|koh[aäe]+r\w*|coerenza|msc|cxy|(?:gamma|\u03b3)2"
_NEVER_A_LEVEL = rf"phases?|fase|phi|arg|{COHERENCE}|delay|gd|(?:re|im)(?:s\d\d)?|real|imag|imaginary"
_ROLES = {
    Role.FREQUENCY: r"f|omega|rpm|fr[eé]?qs?|fr[eé]k?[cqv]?[uw]?[eê]n\w*|частота|频率|周波数",
    Role.LEVEL: r"levels?|spl|gain|mag|magnitude|amp|ampl|amplitude|response|raw|power|pressure|limit|pegel|s\d\d",
    Role.COUNTER: r"index|idx|n|no|nr|num|number|#|k|i|id|row|bin|band|points?|pt|item|step|seq|unnamed",
    Role.OTHER: rf"{_NEVER_A_LEVEL}|ang|angle|winkel|azimuth|time|zeit|t|samples?|period|wavelength|impedance|"
    r"resistance|reactance|voltage|current|v?swr|temp|temperature",
}
_PREFIXES = {"": 1.0, "k": 1e3, "kilo": 1e3, "m": 1e6, "mega": 1e6, "g": 1e9, "giga": 1e9, "t": 1e12, "tera": 1e12}
_PREFIXES |= {"milli": 1e-3, "micro": 1e-6, "μ": 1e-6, "u": 1e-6}
_HERTZ = re.compile(rf"({'|'.join(_PREFIXES)})(?:hz|hertz|cps)")
_DECIBELS = re.compile(r"db\w{0,5}|\w+db|de[cz]ibels?")
LINEAR_UNIT = (
    r"(?:milli|micro|kilo)?(?:volts?|pascals?|watts?|ohms?|amperes?)|[mμuk]?(?:v(?:rms|pp|pk|p|eff)|pa|ohms?|ω)"
)
_OTHER_UNIT = re.compile(
    rf"{LINEAR_UNIT}|[mμunpk]?[vw]|[mμun]s|(?:m|milli)?sec(?:ond)?s?|deg\w*|grad|°|rad|radians?|%|percent|pct|lin|linear|"
    r"ratio|abs|np|nepers?|phons?|sones?"
)
_REMARK = re.compile(
    r"[lr]|left|right|avg|average|mean|smoothed|measured|target|normali[sz]ed|rel|relative|\d+\w?|"
    r"(?:ch|channel|mic)\d*|oct|octave|axis|on|off|of|the|in|at|ear|cent(?:er|re)|mid|nominal|exact|"
    r"\w{3,}ed|[a-z]{2,}\d{2,}\w?|umik|room|anechoic|woofer|tweeter|front|rear|before|after"
)
"""Words in brackets that are no unit."""
_SIDE = re.compile(r"low(?:er)?|upper|high(?:er)?|min|max|edge|(?:band)?width|[rv]?bw|resolution|step|start|stop|rate")
_SCALED = re.compile(
    r"(?i)(?<![a-z])log|\bln\b|\^|\de\+?\d|[x*/\xd7] ?10|10+ ?[x*\xd7]|thousand|million|norm|nyq|"
    r"\bpi\b|π|(?:omega|angular)(?!.*radps)|/ ?fs\b|rpm|bark|\bmel\b"
)
_MEASURE = r"[-+]?\.?\d[\d.,]*+ ?(?:deg\w*|°|%|[mμu]?(?:V\w*+(?:/Pa)?|Pa|W|s)|(?i:ohm|volt|watt|pascal)s?|Ω"
_RESPELLINGS = [
    *(("Гц", "Hz"), ("кHz", "kHz"), ("\u041cHz", "MHz"), ("ГHz", "GHz"), ("дБ", "dB")),
    (r"(?i)(?<![a-z])(kilo|mega|giga|tera|milli|micro|[kmg])[ -](?=hz|hertz)", r"\1"),
    (r"(?i)(?<![a-z])(kilo|mega|giga|[kmg]|)(?:cycles?|c)(?: ?/ ?| per )s(?:ec(?:ond)?)?\b", r"\1Hz"),
    (r"(?i)\b(kilo|mega)cycles\b", r"\1Hz"),
    (r"(?i)(?<![a-z])rad(?:ians?)?(?: ?/ ?|[ _]per[ _]|_)s(?:ec(?:ond)?)?\b", "radps"),
    (r"(?<=[(\[])(?:1/s|s\^?-1)(?=[)\]])", "Hz"),
    # Names of curves, which hold no unit and no other quantity.
    (r"\bPA(?= [^\W\d])|(?i:\bsample)(?=[ _]?(?:\d+|[A-Z])\b(?! ?[(\[]))", "curve"),
    (r"(?i)\b(?:min(?:imum)?|lin(?:ear)?|zero)[ _-]phase(?=[ \w]*+[(\[]dB)", "curve"),
    (r"(?i)\b(?:(?:angle|azimuth) -?(?:0|\d{2,})\b|time[ -]\w{3,}ed\b)", "curve"),
    (r"(?i)\b(?:phase[ _]noise(?= ?[(\[]dB)|current(?= (?:eq|curve|setting)))", "curve"),
    (r"(?i)(?<![\w.])[12]0 ?\*? ?log_?10", "dB "),
    # A reference or a condition, such as `re 20 uPa`, `at 1 kHz` or `(30 deg)`, whose unit is not the column's.
    (rf"(?<=[\w ])\bre\.? ?{_MEASURE})(?!\w)|[(\[]{_MEASURE})[)\]]", ""),
    (rf"(?:\bat |@ ?)?(?<![\w.(\[^/*])(?<!in )(?<![/*x] ){_MEASURE}|[kKMG]?Hz|dB\w*)(?!\w)", ""),
]


@dataclass(frozen=True)
class Quantity:
    """The meaning of a name.

    `hertz` is the size of its unit of frequency if it has one, and NaN if that is not understood. `unit` is one
    that is neither that nor decibels, and `unknown` is text that stands where a unit would. An edge or the width
    of a band `is_side`.
    """

    name: str
    role: Role | None
    hertz: float | None
    is_decibels: bool
    unit: str
    unknown: str
    is_side: bool
    is_only_unit: bool

    @property
    def has_unit(self) -> bool:
        return self.hertz is not None or self.is_decibels or bool(self.unit)


def respelled(text: str) -> str:
    """Text in which each unit is one word, and belongs to a column."""
    text = unicodedata.normalize("NFKC", text.replace("\xba", "°"))
    for pattern, replacement in _RESPELLINGS:
        text = re.sub(pattern, replacement, text)
    return text


@lru_cache(maxsize=1024)
def quantity_of(name: str) -> Quantity:
    """What a name says."""
    text = respelled(name[:1000])
    outside = re.sub(BRACKETS, " ", text)
    labels = [found[1:-1].strip() for found in re.findall(BRACKETS, text)]
    labels += re.findall(r"(?:(?<!\d)/|\bin )\s*+(\S.*)", outside)
    words = _words(text)
    sizes = {size for size in map(_hertz, words) if size is not None}
    is_decibels = any(_DECIBELS.fullmatch(word.lower()) for word in words)
    unit = next((word for word in words if _OTHER_UNIT.fullmatch(word.lower())), "")
    unit = unit or "s" * ("s" in (text, *labels))
    unknown = next((label for label in labels if not all(map(_is_known, _words(label)))), "")
    nouns = [word.lower() for word in _words(outside) if _role(word)]
    nouns = nouns or [word.lower() for word in words if _role(word) is Role.FREQUENCY and len(word) > 1]
    nouns += [word.lower() for word in words if re.fullmatch(_NEVER_A_LEVEL, word.lower())]
    role = _role_of(nouns, is_decibels=is_decibels, is_hertz=bool(sizes) and not unit)
    hertz = None if not sizes else min(sizes) if len(sizes) == 1 else math.nan
    if role is Role.FREQUENCY:
        phrases = [_words(phrase) for label in labels for phrase in label.split(", ")]
        is_mixed = any(len(parts) > 1 and any(map(_hertz, parts)) for parts in phrases)
        hertz = math.nan if _SCALED.search(text) or unit or is_mixed or (unknown and not sizes) else hertz
    is_only_unit = all(_is_unit(word) or word in ("SPL", "FS", unit) for word in _words(outside))
    is_side = any(_SIDE.fullmatch(word.lower()) for word in words)
    return Quantity(name, role, hertz, is_decibels, unit, unknown, is_side, is_only_unit)


def _role_of(nouns: list[str], *, is_decibels: bool, is_hertz: bool) -> Role | None:
    """A unit outweighs a noun: `Frequency response (dB)` and `Voltage (dBV)` are levels, `Band (Hz)` a frequency."""
    roles = list(map(_role, nouns))
    if Role.OTHER in roles and (not is_decibels or any(re.fullmatch(_NEVER_A_LEVEL, noun) for noun in nouns)):
        return Role.OTHER
    if is_decibels or is_hertz:
        return Role.LEVEL if is_decibels else Role.FREQUENCY
    if Role.LEVEL in roles:
        return Role.LEVEL
    is_counter = any(_role(noun) is Role.COUNTER and noun != "band" for noun in nouns)
    return Role.COUNTER if is_counter else Role.FREQUENCY if Role.FREQUENCY in roles else next(iter(roles), None)


def _words(text: str) -> list[str]:
    """Also those that only a capital or a unit sets off, as in `FreqMHz` and `freqkhz`."""
    text = re.sub(r"(?i)\b(freq(?:uency)?|f)(?=[kmg]?hz)", r"\1 ", text)
    unit = r"(?:[kKMGTμ]|(?<![a-z])m|(?i:kilo|mega|giga))?(?:Hz|Hertz)|dB[A-Za-z]*"
    return re.findall(r"[^\W_]+|[%°#]", re.sub(rf"({unit})|(?<=[a-z]{{2}})(?=[A-Z])", r" \1", text))


def _hertz(word: str) -> float | None:
    """`mHz` is as often a slip for `MHz` as it is meant."""
    if found := _HERTZ.fullmatch(word.lower()):
        return math.nan if word == "mHz" else _PREFIXES[found[1]]
    return 1 / math.tau if word == "radps" else math.nan if word.lower().endswith(("hz", "hertz")) else None


def _role(word: str) -> Role | None:
    return next((role for role, nouns in _ROLES.items() if re.fullmatch(rf"(?:{nouns})\d*", word.lower())), None)


def _is_unit(word: str) -> bool:
    return _hertz(word) is not None or any(unit.fullmatch(word.lower()) for unit in (_DECIBELS, _OTHER_UNIT))


def is_remark(name: str) -> bool:
    """Whether a name starts as that of a channel or a curve does, such as `Left ear`."""
    return any(_REMARK.fullmatch(word.lower()) for word in _words(name)[:1] if word.isalpha() and word[-2:] != "ed")


def _is_known(word: str) -> bool:
    return _is_unit(word) or _REMARK.fullmatch(word.lower()) is not None or _role(word) is Role.LEVEL
