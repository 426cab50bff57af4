"""The checks of a workspace that derives amounts from head counts and harvests.

Without `derive` none of this is checked, since no result then rests on it. A fault that many years have gives one
finding, so that a first import of thirty years leaves a list that can be worked through.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from inventory_lib.errors import year_ranges
from inventory_lib.inputs.chain.data import AREAS, HEADS
from inventory_lib.inputs.series import Figure
from inventory_lib.inputs.settings import DERIVABLE, LIVESTOCK, RESIDUES
from inventory_lib.livestock.evaluation import Chain
from inventory_lib.livestock.rates import share_of
from inventory_lib.livestock.remarks import occurrences, remarks
from inventory_lib.review.checks import consistency, documentation
from inventory_lib.review.checks.findings import ERROR, WARNING, Evidence, Finding, Flagged
from inventory_lib.units import PERCENT

# What a figure of each unit is called after the name of its animal or crop.
_AMOUNT_OF_UNIT = {"head": "head", "ha": "area", "t": "production"}


def findings(evidence: Evidence) -> dict[str, list[Finding]]:
    """Return the findings about the chain, by the check that they belong to."""
    chain = evidence.graph.chain
    if chain is None:
        return {}
    problems = list(_problems(chain))
    absent = [*_absent_animals(evidence, chain), *_absent_years(evidence, chain)]
    sizes = _shares_of_nitrogen(chain)
    slips = _that_matter(_slips(evidence), sizes, evidence)
    flagged = {(slip.year, slip.subject) for slip in slips}
    jumps = _that_matter(_jumps(evidence, flagged), sizes, evidence)
    explained_years = {finding.year for finding in [*slips, *jumps, *absent] if finding.year}
    jumps += _jumps_of_derived(evidence, chain, explained_years)
    return {
        "documentation": _once_for_each_series(slips),
        "calculation": _once_for_all_years(problem for problem in problems if problem.rule != "missing"),
        "consistency": _once_for_each_series(jumps),
        "completeness": [
            *(problem for problem in problems if problem.rule == "missing"),
            *absent,
            *_once_for_each_series(_that_matter(_zeros(evidence), sizes, evidence)),
            *_remarks(chain, {finding.subject for finding in absent}),
        ],
    }


def _once_for_all_years(found: Iterable[Finding]) -> list[Finding]:
    """Keep the latest finding of each rule and subject, and name the other years in its message."""
    groups: dict[tuple[str, str], list[Finding]] = defaultdict(list)
    for finding in sorted(found, key=lambda finding: finding.year or 0):
        groups[finding.rule, finding.subject].append(finding)
    latest = []
    for *earlier, last in groups.values():
        years = [finding.year for finding in earlier if finding.year]
        likewise = f" Likewise in {year_ranges(years)}." if years else ""
        latest.append(replace(last, message=last.message + likewise))
    return latest


def _once_for_each_series(found: list[Finding]) -> list[Finding]:
    """Join the warnings of each series. An error stays by itself, since it needs an explanation of its own."""
    errors = [finding for finding in found if finding.severity == ERROR]
    return errors + _once_for_all_years(finding for finding in found if finding.severity != ERROR)


def _problems(chain: Chain) -> Iterator[Finding]:
    """Give an error for each fault that keeps a year from being calculated."""
    distinct = {}
    for problem in chain.problems:
        subject, numbers = problem.subject, (problem.expected, problem.found, problem.unit)
        if problem.rule == "missing" and problem.figures and problem.figures[0].unit in _AMOUNT_OF_UNIT:
            subject = f"{subject}.{_AMOUNT_OF_UNIT[problem.figures[0].unit]}"
        if not problem.unit:
            numbers = (1, 0, "figures")
        message = problem.message or "The calculation needs this figure. Add it."
        if message.startswith(("in ", "the ")):
            message = message[0].upper() + message[1:]
        finding = Finding(problem.rule, ERROR, problem.year, subject, *numbers, message, problem.figures)
        distinct[finding.id] = finding
    yield from distinct.values()


def _shares_of_nitrogen(chain: Chain) -> dict[tuple[int | None, str], float]:
    """Return each herd's share of the N excreted and each crop's of the residue N, in %, by year and name."""
    amounts = [
        (year, {herd.animal.name: herd.head.value * herd.nex.value for herd in manure.herds})
        for year, manure in chain.manure.items()
    ]
    for year, residues in chain.residues.items():
        n_kg = {crop.crop.name: crop.nitrogen.value for crop in residues.crops}
        amounts.append((year, dict.fromkeys((area.variable for area in residues.left_out), 0.0) | n_kg))
    shares: dict[tuple[int | None, str], float] = {}
    for year, n_kg in amounts:
        total = math.fsum(amount for amount in n_kg.values() if amount > 0)
        shares |= {(year, name): PERCENT * amount / total for name, amount in n_kg.items() if total}
    return shares


def _that_matter(
    found: Iterable[Finding], sizes: dict[tuple[int | None, str], float], evidence: Evidence
) -> list[Finding]:
    """Drop the findings about a herd or crop that is small, both with the figure found and with the one expected."""
    kept = []
    for finding in found:
        name, year = finding.subject.partition(".")[0], finding.year or 0
        if finding.found:
            size = sizes.get((year, name), math.nan) * max(1, finding.expected / finding.found)
        else:
            size = sizes.get((year - 1, name), math.nan)
        # A size that is not known may be large.
        if not size < evidence.limits.large_crop.value:
            kept.append(finding)
    return kept


def _slips(evidence: Evidence) -> Iterator[Finding]:
    """Find wrong powers of ten, and in head counts also swapped digits. A slip in an area spoils its yield too."""
    wrong_areas = set()
    for name, rows in evidence.chain_series.items():
        subject = name.partition(".")[0]
        if name.endswith(".head"):
            yield from documentation.slips_in(evidence, name, rows)
        elif not name.endswith((".share", ".production")):
            for slip in documentation.wrong_magnitudes(name, rows):
                if name.endswith(".area"):
                    wrong_areas.add((slip.year, subject))
                if not (name.endswith(".yield") and (slip.year, subject) in wrong_areas):
                    yield slip


def _jumps(evidence: Evidence, flagged: Flagged) -> Iterator[Finding]:
    """Find the breaks in each series. A production is judged by its yield, so that it does not repeat its area."""
    for name, rows in evidence.chain_series.items():
        if not name.endswith(".production"):
            names = {name, name.replace(".yield", ".area")}
            sound = {year: row for year, row in rows.items() if flagged.isdisjoint((year, n) for n in names)}
            yield from consistency.series_breaks(evidence, name, sound)


def _jumps_of_derived(evidence: Evidence, chain: Chain, explained_years: set[int]) -> Iterator[Finding]:
    """Find the steps in a derived amount that no other finding explains, such as where typed figures end."""
    failed_years = {problem.year for problem in chain.problems}
    for name, derived in evidence.derived.items():
        typed = evidence.series.get(name, {})
        rows = typed | {year: row for year, row in derived.items() if year not in failed_years}
        for finding in consistency.series_breaks(evidence, name, dict(sorted(rows.items()))):
            years = {row.year for row in finding.rows}
            if years & typed.keys() and years & derived.keys():
                message = "The series changes between typed and derived figures here, and that step enters the trend."
                yield replace(finding, rule="basis", message=message)
            elif years <= derived.keys() and not years & explained_years:
                yield finding


def _zeros(evidence: Evidence) -> Iterator[Finding]:
    """Warn of a head count, area or production of zero after a year that has one."""
    for name, rows in evidence.chain_series.items():
        for year, row in rows.items() if name.endswith((".head", ".area", ".production")) else ():
            before = rows.get(year - 1)
            if row.value == 0 and not row.notation and before and before.value > 0:
                message = (
                    "Zero, unlike the year before. Missing is not zero: give the notation key that applies."
                )
                yield Finding("zero", WARNING, year, name, before.value, 0, row.unit, message, [row])


def _absent_animals(evidence: Evidence, chain: Chain) -> Iterator[Finding]:
    """Give an error for each large herd that some years lack. A small one is left to the remarks."""
    lacking: dict[str, set[int]] = defaultdict(set)
    for kind, year, name, _ in occurrences(chain):
        if kind in ("gap", "animal_left_out"):
            lacking[name].add(year)
    sizes = _shares_of_nitrogen(chain)
    for name, years in lacking.items():
        last = max(years)
        counted = [row for row in evidence.chain_series.get(f"{name}.head", {}).values() if row.value > 0]
        if not counted:
            continue
        nearest = min(counted, key=lambda row: abs(row.year - last))
        size = sizes.get((nearest.year, name), math.nan)
        if size >= evidence.limits.large_crop.value:
            message = (
                f"The totals of {year_ranges(years)} lack these animals, which excrete {size:.2g}% of the N in "
                f"{nearest.year}. Give their head count, or NO if there were none."
            )
            yield Finding(
                "absent", ERROR, last, f"{name}.head", nearest.value, math.nan, "head", message, [nearest]
            )


def _absent_years(evidence: Evidence, chain: Chain) -> Iterator[Finding]:
    """Give an error for the years that have neither animals (or harvests) nor a typed amount, if others have them."""
    failed_years = {problem.year for problem in evidence.graph.problems}
    parts = {LIVESTOCK: ("head counts", chain.manure), RESIDUES: ("harvests", chain.residues)}
    for part, (subject, derived_years) in parts.items():
        typed = (row for name in DERIVABLE[part] for row in evidence.series.get(name, {}).values())
        with_amount = {row.year for row in typed if row.value > 0}
        years = set(evidence.years) - set(derived_years) - with_amount - failed_years
        if years and derived_years:
            message = (
                f"Other years have {subject}, but for {year_ranges(years)} there are none, and no typed amount "
                "either. Add them."
            )
            yield Finding("absent", ERROR, max(years), subject, 1, 0, "figures", message)


def _remarks(chain: Chain, reported: set[str]) -> Iterator[Finding]:
    """Give one warning for each kind of remark, unless all its animals have an error in `reported` already."""
    for remark in remarks(chain):
        if remark.kind in ("gap", "animal_left_out") and reported >= {
            f"{name}.head" for name in remark.subjects
        }:
            continue
        # The balance with table 3.B(b) names the years without head counts.
        if remark.subjects == (LIVESTOCK,):
            continue
        year = remark.years[-1]
        stored = {**chain.data.of(HEADS, year), **chain.data.of(AREAS, year)}
        rows: list[Figure] = [stored[name] for name in remark.subjects if name in stored]
        if remark.kind == "crop_left_out":
            areas = chain.data.of(AREAS, year).values()
            share = math.fsum(share_of(row, areas) for row in rows if not row.is_unknown)
            yield Finding("left_out", WARNING, year, "crops", 0, share, "%", remark.text, rows)
        else:
            yield Finding(
                "remark", WARNING, None, remark.kind, 0, len(remark.subjects), "", remark.text, rows
            )
