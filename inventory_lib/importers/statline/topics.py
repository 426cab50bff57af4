"""Which crop or animal a topic stands for, and in which unit.

CBS uses one name for an area or a herd, for the number of farms that have it, and for the crop under glass.
The groups above a topic tell them apart. Where a file does not show these, the size of the figures must.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from inventory_lib import units
from inventory_lib.errors import InputError, quoted
from inventory_lib.files.reading import fold
from inventory_lib.importers.statline.codes import CodeLists
from inventory_lib.importers.statline.observations import KEY, SCALE, Topic
from inventory_lib.inputs.catalogues import CensusItem
from inventory_lib.inputs.series import SeriesKind

# The unit of the areas. Both tables count animals by the head.
_TABLES = {"80780ned": "are", "81302ned": "ha"}
_REGIONAL = {"", "80781ned", "80783ned"}
_OTHER_THINGS = {
    "a number of farms": re.compile(r"bedrijven|farms|holdings"),
    "grown under glass": re.compile(r"onderglas|^glas|underglass"),
    "not the whole area or herd": re.compile(r"biologisch|gemiddeld|perbedrijf|opbrengst|slachting|geoogst"),
}
# Numbers of farms come at least nine keys after their areas, so a key that moved less than half is the same.
_NEAR_KEYS = 4
# Figures within this factor of the usual size are taken to be of the same thing in the same unit.
_ALIKE = 4.0
_IN_DOUBT = "perhaps a number of farms or under glass; the table's metadata (--codes) would tell"


@dataclass(frozen=True)
class Subject:
    """Crops or animals."""

    kind: SeriesKind
    items: Mapping[str, CensusItem]
    unit: str
    usual_sizes: Mapping[str, float]


@dataclass
class Match:
    topic: Topic
    subject: Subject
    name: str
    # The mean of its figures, as the file gives them.
    size: float
    # Matches that are in doubt for the same reason are judged together.
    doubt: str = ""
    unit: str = ""
    inferred: bool = False


@dataclass
class Matcher:
    file: str
    table: str
    has_regions: bool
    subjects: Sequence[Subject]
    codes: CodeLists
    given_units: Sequence[str]
    notices: list[str]
    # By topic, why it was not taken.
    left_out: dict[str, str] = field(default_factory=dict)

    def match(self, sizes: Mapping[Topic, float]) -> dict[Topic, Match]:
        bare = [t for t in sizes if len(t.labels) == 1 and not self.codes.topic(t.labels[0])]
        keyed = {topic: sizes[topic] for topic in bare if KEY.fullmatch(topic.labels[0])}
        matches = [m for topic in sizes if topic not in keyed and (m := self._by_label(topic, sizes[topic]))]
        matches = self._largest(matches) + self._by_key(keyed)
        matches = self._without_doubt([each for each in matches if self._set_unit(each)])
        for subject in self.subjects:
            self._check_unit([each for each in matches if each.subject is subject and each.inferred])
        return {each.topic: each for each in matches}

    def _by_label(self, topic: Topic, size: float) -> Match | None:
        described = self.codes.topic(topic.labels[-1])
        labels = described.labels if described else topic.labels
        shown = f"{' / '.join(labels)} ({topic})" if described else str(topic)
        for why, pattern in _OTHER_THINGS.items():
            if any(pattern.search(fold(label)) for label in labels):
                self.left_out[shown] = why
                return None
        spellings = [" ".join(labels[start:]) for start in range(len(labels))]
        spellings += [key[1]] if described and (key := KEY.fullmatch(topic.labels[-1])) else []
        for subject in self.subjects:
            if len(names := next(filter(None, (_named(subject, each) for each in spellings)), [])) == 1:
                in_doubt = described and not described.placed
                doubt = "" if not in_doubt else names[0] if subject.unit == "head" else subject.unit
                return Match(topic, subject, names[0], size, doubt)
        self.left_out[shown] = "not a known crop or animal"
        return None

    def _largest(self, matches: list[Match]) -> list[Match]:
        """Of titles without their groups: there are more animals than farms, and more land than glass."""
        largest: dict[str, Match] = {}
        for each in sorted((each for each in matches if each.doubt), key=lambda each: -each.size):
            if self._set_unit(each) and largest.setdefault(each.name, each) is not each:
                self.left_out[f"{each.name} ({each.topic})"] = _IN_DOUBT
        return [each for each in matches if not each.doubt or largest.get(each.name) is each]

    def _by_key(self, sizes: Mapping[Topic, float]) -> list[Match]:
        """Numbers change between editions, but the area or herd is always the first key of its name."""
        matches = []
        self.left_out |= {str(topic): "not a known crop or animal" for topic in sizes}
        for subject in self.subjects:
            alike: dict[tuple[str, ...], list[Topic]] = defaultdict(list)
            for topic in sorted(sizes, key=lambda topic: _split(str(topic))[1]):
                if names := _named(subject, _split(str(topic))[0]):
                    alike[tuple(names)].append(topic)
            for own, topics in alike.items():
                known = [_split(subject.items[name].cbs_key) for name in own]
                # A looser spelling, such as Akkerbouw for AkkerbouwTotaal, comes after the key's own.
                topics.sort(key=lambda topic: _split(str(topic))[0] != known[0][0])
                first, later = topics[: len(own)], topics[len(own) :]
                self.left_out |= dict.fromkeys(map(str, later), "a later key of its name: farms, or glass")
                if any(sizes[topic] > _ALIKE**2 * max(sizes[first[0]], 1) for topic in later):
                    self.left_out |= dict.fromkeys(map(str, topics), _IN_DOUBT)
                    continue
                for topic, name, (_, number) in zip(first, own, known, strict=False):
                    moved = _split(str(topic))[1] - number
                    doubt = "" if number and abs(moved) <= _NEAR_KEYS else f"{subject.unit} {moved}"
                    matches.append(Match(topic, subject, name, sizes[topic], doubt))
                    del self.left_out[str(topic)]
        return matches

    def _set_unit(self, match: Match) -> bool:
        """False if the topic is in a unit of something else."""
        topic, target = match.topic, match.subject.unit
        described = self.codes.topic(topic.labels[-1])
        stated = [*topic.units, *([described.unit] if described else [])]
        if misfits := [unit for unit in stated if not units.factor(unit, target)]:
            self.left_out[str(topic)] = f"in '{misfits[0]}', which does not fit"
            return False
        title = topic.title_unit
        if (
            title
            and not units.factor(title, target)
            and (SCALE.search(title) or units.factor(title, "head") == 1000)
        ):
            raise InputError(
                f"{self.file}: the title says {quoted(title)}, which is no unit of {quoted(topic)}. "
                "Put the whole unit with each topic, and take it out of the title."
            )
        stated += [unit for unit in (title, *self.given_units) if units.factor(unit, target)]
        if len({units.factor(unit, target) for unit in stated}) > 1:
            raise InputError(
                f"{self.file}: {quoted(topic)} has two units, {' and '.join(map(quoted, dict.fromkeys(stated)))}, "
                "between its heading, the title, the code list and --unit. Keep one."
            )
        regional = self.has_regions and self.table in _REGIONAL and KEY.fullmatch(str(topic))
        usual = "head" if target == "head" else _TABLES.get(self.table, "are" if regional else "")
        if not stated and not usual:
            raise self._no_unit(match, "it states none")
        match.unit, match.inferred = stated[0] if stated else usual, not stated
        return True

    def _no_unit(self, match: Match, cause: str) -> InputError:
        choices = (
            "--unit head or --unit '1000 head'" if match.subject.unit == "head" else "--unit are or --unit ha"
        )
        return InputError(
            f"{self.file}: the unit of {quoted(match.topic)} is not known; {cause}. Look it up on StatLine "
            f"and add {choices}, or save the table's metadata (DataProperties) beside the file."
        )

    def _without_doubt(self, matches: list[Match]) -> list[Match]:
        doubts = {each.doubt for each in matches} - {""}
        small = {
            doubt
            for doubt in doubts
            if (_times_usual([each for each in matches if each.doubt == doubt]) or 0) < 1 / _ALIKE
        }
        self.left_out |= {str(each.topic): _IN_DOUBT for each in matches if each.doubt in small}
        return [each for each in matches if each.doubt not in small]

    def _check_unit(self, matches: list[Match]) -> None:
        """A known table's unit holds unless the figures suggest another; any other must be borne out by them."""
        if not any(each.size for each in matches):
            return
        unit, title, times = matches[0].unit, matches[0].subject.kind.title, _times_usual(matches)
        counted = unit == "head" and all("aantaldieren" in map(fold, each.topic.labels) for each in matches)
        if counted or self.table in _TABLES:
            slips = [1e3, 1e6] if counted else [{"are": 100.0, "ha": 0.01, "head": 1e3}[unit]]
            refused = any(1 / _ALIKE < (times or 0) * slip < _ALIKE for slip in slips)
            why = "as their heading says" if counted else f"as in table {self.table}"
        else:
            refused = times is None or not 1 / _ALIKE < times < _ALIKE
            why = "since only then are they of the census's usual size"
        if refused:
            size = f", and in {unit} the {title} would be {times:.2g} times the usual" if times else ""
            raise self._no_unit(matches[0], f"it states none{size}")
        self.notices.append(
            f"{self.file} states no unit for its {title}. They are read in {unit}, {why}; --unit gives another."
        )


def _split(key: str) -> tuple[str, int]:
    return (match[1], int(match[2][:9])) if (match := KEY.fullmatch(key)) else (key, 0)


def _named(subject: Subject, text: str) -> list[str]:
    """The items of this name, in CBS's order. A few share the name of their key."""
    keys = sorted((_split(item.cbs_key)[::-1], name) for name, item in subject.items.items() if item.cbs_key)
    if same := [name for (_, stem), name in keys if fold(stem) == fold(text)]:
        return same
    find = subject.kind.vocabulary.find
    name = find(text) or find(fold(text).removesuffix("totaal")) or find(f"{text} totaal")
    return [name] if name else []


def _times_usual(matches: list[Match]) -> float | None:
    """How large the figures are against parameters/census_sizes.csv; None if that has none of them."""
    known = [each for each in matches if each.size and each.name in each.subject.usual_sizes]
    usual = sum(each.subject.usual_sizes[each.name] for each in known)
    size = sum(each.size * (units.factor(each.unit, each.subject.unit) or 0) for each in known)
    return size / usual if usual else None
