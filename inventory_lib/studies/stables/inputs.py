"""The inputs of the stable-loss comparison."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import model_validator

from inventory_lib.errors import InputError, quoted, raise_problems, unknown
from inventory_lib.files.reading import Column, Layout, Table, Vocabulary, fold, read_table
from inventory_lib.files.reading.layout import SOURCE, STATUS, percentage
from inventory_lib.files.yaml_files import Cited, Fraction, Model, Percentage, cited_in, read_yaml
from inventory_lib.inputs.workspace import Workspace
from inventory_lib.units import DAYS_PER_YEAR

MB, CBS = "MB", "CBS"
DAIRY, HENS = "dairy_cows", "laying_hens"
HEN_KINDS = ("slurry", "deep_pit", "dried_belt", "belt", "aviary", "floor")
_CITATION = Column("citation", aliases=("source", "bron"), default="")
# Published shares are rounded.
_SHARE_SLACK_PCT = 0.5

Urea = Annotated[Cited, cited_in("mg/100 g", positive=True)]
Days = Annotated[Cited, cited_in("days", most=366, positive=True)]
Nitrogen = Annotated[Cited, cited_in("kg N", positive=True)]
Ammonia = Annotated[Cited, cited_in("kg NH3")]


def _add_up(shares: Iterable[Cited], what: str) -> None:
    if not math.isclose(total := sum(share.value for share in shares), 1, abs_tol=1e-6):
        raise ValueError(f"the shares of {what} add up to {total:g}. Make them add up to 1")


class Season(Model):
    urea: Urea
    days: Days
    grazing: Annotated[Cited, cited_in("hours", most=24)]
    housed_n: Nitrogen
    housed_n_days: Days
    nh3: Ammonia
    nh3_per_step: Ammonia
    reference_days: Days


class DairyRegion(Model):
    cows: Fraction
    winter_n: Nitrogen
    summer_n: Nitrogen
    summer_housed: Fraction | None = None
    grazing: dict[str, Fraction]


class StableSettings(Model):
    reference_urea: Urea
    urea_step: Urea
    less_per_grazing_hour: Fraction
    seasons: dict[Literal["winter", "summer"], Season]
    grazing_systems: dict[str, Fraction]
    dairy_regions: dict[str, DairyRegion]
    manure_in_run: Fraction
    misread: dict[str, str]
    phosphate: dict[str, Annotated[Cited, cited_in("kg P2O5", positive=True)]] = {}
    uncertainty: dict[Literal["excretion", "estimated_excretion", "nh3_rate", "other_rate"], Percentage]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.seasons) < 2 or len(self.uncertainty) < 4:
            raise ValueError("give both seasons and all four uncertainties")
        days = sum(season.days.value for season in self.seasons.values())
        if not DAYS_PER_YEAR <= days <= DAYS_PER_YEAR + 1:
            raise ValueError(f"winter and summer add up to {days:g} days. Set both, so that they make a year")
        _add_up((region.cows for region in self.dairy_regions.values()), "the dairy regions")
        for name, region in self.dairy_regions.items():
            _add_up(region.grazing.values(), f"the grazing systems of {name}")
            for system in region.grazing.keys() - self.grazing_systems.keys():
                raise ValueError(unknown("grazing system", system, self.grazing_systems))
        return self


@dataclass(frozen=True, eq=False, repr=False)
class StableInputs:
    """Make one with `load_stables`."""

    settings: StableSettings
    systems: pd.DataFrame
    housing: pd.DataFrame
    animals: pd.DataFrame
    herd: pd.DataFrame
    regions: pd.DataFrame
    cbs_misreading: bool = True
    # The methods that house all laying poultry as the regions do, and not species by species.
    by_region: frozenset[str] = frozenset()
    # The files and settings that were given in place of the workspace's.
    given: tuple[str, ...] = ()


def _name(column: str, names: Iterable[str], where: str, *aliases: str) -> Column:
    return Column(column, "name", aliases, vocabulary=Vocabulary.of(column, names, where))


def _systems(path: Path, system: Column, decimal: str | None) -> pd.DataFrame:
    optional = (
        "stored",
        "storage_nh3",
        "storage_other",
        "open_storage_nh3",
        "open_storage",
        "with_run",
        "run_nh3",
        "run_other",
    )
    columns = (
        Column("method", aliases=("methode",)),
        system,
        Column("based_on", "name", default=MB, vocabulary=Vocabulary.of("method", [MB, CBS])),
        Column("urea_season", "name", default="", vocabulary=Vocabulary.of("season", ["winter", "summer"])),
        percentage("housing_nh3_pct", "nh3_pct", default=math.nan),
        percentage("housing_other_pct", "other_pct"),
        *(percentage(f"{name}_pct", default=0.0) for name in optional),
        Column("combined", "flag", default=False),
        STATUS,
        _CITATION,
    )

    def check(table: Table) -> None:
        data = table.data
        for index in set(range(len(table))) - table.faulty:
            if math.isnan(data["housing_nh3_pct"][index]) != bool(data["urea_season"][index]):
                table.complain("system", index, "give either housing_nh3_pct or a urea_season.")
            for nh3, other in (("housing",) * 2, ("storage",) * 2, ("open_storage", "storage"), ("run",) * 2):
                if (total := data[f"{nh3}_nh3_pct"][index] + data[f"{other}_other_pct"][index]) > 100:
                    table.complain(
                        "system",
                        index,
                        f"the {other} rates add up to {total:g}%, more than is there. Correct them.",
                    )

    return read_table(path, Layout("loss rates", columns, ("method", "system")), decimal, check)


def _with_own_rates(
    systems: pd.DataFrame, housing: pd.DataFrame, path: Path, decimal: str | None
) -> tuple[pd.DataFrame, pd.DataFrame, set[str]]:
    """A new method takes the housing, and any rate that it does not give, from the one that it is based on.

    Also returns the methods that are housed as MB.
    """
    system = _name("system", systems["system"], "parameters/stables/rates.csv", "systeem", "stalsysteem")
    own = _systems(path, system, decimal)
    spellings = {fold(name): name for name in (MB, CBS)}
    own["method"] = [spellings.setdefault(fold(name), name) for name in own["method"]]
    twice = own[own.duplicated(["method", "system"])]
    raise_problems(
        [f"{path.name}: {row.method} has {row.system} twice. Keep one row." for row in twice.itertuples()]
    )
    like_mb = {MB}
    for method, rows in own.groupby("method", sort=False):
        base = str(method) if method in {MB, CBS} else rows["based_on"].iloc[0]
        like_mb |= {str(method)} if base == MB else set()
        known = systems[systems["method"] == base]
        raise_problems(
            [
                f"{path.name}: {base} has no system {name}, so its rate would change nothing. "
                "Name another, or set based_on."
                for name in rows["system"]
                if name not in set(known["system"])
            ]
        )
        if base != method:
            systems = pd.concat([systems, known.assign(method=str(method))])
            housing = pd.concat(
                [housing, housing[housing["method"] == base].assign(method=str(method))], ignore_index=True
            )
    systems = pd.concat([systems, own]).drop_duplicates(["method", "system"], keep="last", ignore_index=True)
    return systems, housing, like_mb


def _housing_problems(housing: pd.DataFrame, systems: pd.DataFrame, animals: pd.DataFrame) -> Iterator[str]:
    known = set(zip(systems["method"], systems["system"], strict=True))
    for method, system in zip(housing["method"], housing["system"], strict=True):
        if (method, system) not in known:
            yield f"housing.csv: {method} has no rates for {system}. Add them to rates.csv."
    totals = housing.groupby(["method", "animal"])["share_pct"].sum().to_dict()
    for method in (MB, CBS):
        for animal, like in zip(animals["animal"], animals["housed_like"], strict=True):
            total = totals.get((method, animal), totals.get((method, like), 0))
            if abs(total - 100) > _SHARE_SLACK_PCT or (like and (method, like) not in totals):
                yield f"housing.csv: the {method} shares of {animal} add up to {total:g}%. Make them add up to 100%."


def _herd(path: Path, animals: Iterable[str], decimal: str | None) -> pd.DataFrame:
    def check(table: Table) -> None:
        for index, (animal, n_kg) in enumerate(
            zip(table.data["animal"], table.data["housed_n_kg_head"], strict=True)
        ):
            if animal not in {None, DAIRY} and math.isnan(n_kg) and index not in table.faulty:
                table.complain(
                    "animal",
                    index,
                    f"{animal} has no housed_n_kg_head. Give the kg N that one excretes in the house in a year.",
                )

    aliases = ("dier", "diersoort", "diercategorie")
    columns = (
        _name("animal", [DAIRY, *animals], "parameters/stables/animals.csv", *aliases),
        Column("head", "number", ("aantal", "number")),
        Column("housed_n_kg_head", "number", ("stalexcretie",), default=math.nan, maximum=1000),
        STATUS,
        SOURCE,
    )
    return read_table(path, Layout("herd", columns), decimal, check)


def _regions(path: Path) -> pd.DataFrame:
    def check(table: Table) -> None:
        for index, total in enumerate(sum(table.data[f"{kind}_pct"] for kind in HEN_KINDS)):
            if abs(total - 100) > len(HEN_KINDS) * _SHARE_SLACK_PCT:
                table.complain(
                    "region", index, f"the hens' shares add up to {total:g}%. Make them add up to 100%."
                )
        blank = [index for index, head in enumerate(table.data["chickens"]) if math.isnan(head)]
        for index in set(blank) - table.faulty if len(blank) < len(table) else ():
            table.complain("region", index, "has no chickens. Give them for every region, or for none.")

    shares = (
        percentage(f"{name}_pct") for name in ("fattening_low_emission", "breeding_low_emission", *HEN_KINDS)
    )
    columns = (Column("region"), *shares, Column("chickens", "number", default=math.nan))
    return read_table(path, Layout("manure regions", columns, ("region",)), check=check)


def load_stables(
    workspace: str | Path | Workspace | None = None,
    *,
    herd_file: str | Path | None = None,
    rates_file: str | Path | None = None,
    cbs_misreading: bool = True,
    hens_by_region: bool = True,
    changes: Mapping[str, Any] | None = None,
    decimal: str | None = None,
) -> StableInputs:
    """`changes` sets values of settings.yaml by their path, such as {"seasons.winter.urea": 20}.

    `hens_by_region` holds for the workspace's herd only, since the regions' mix is that of the national flock.
    """
    space = Workspace.find(workspace, look_up=True)
    for name, switch in {"cbs_misreading": cbs_misreading, "hens_by_region": hens_by_region}.items():
        if not isinstance(switch, bool):
            raise InputError(f"{name}: {quoted(switch)} does not fit. Use True or False.")
    settings = (
        read_yaml(space.file("parameters/stables/settings.yaml"))
        .changed(changes or {})
        .validated(StableSettings)
    )
    systems = _systems(space.table("parameters/stables/rates"), Column("system"), None)
    names = (
        *map(Column, ("animal", "group", "species")),
        Column("housed_like", default=""),
        Column("mix_cause", default="housing_mix"),
    )
    animals = read_table(space.table("parameters/stables/animals"), Layout("animals", names, ("animal",)))
    columns = (
        Column("method"),
        _name("animal", animals["animal"], "parameters/stables/animals.csv"),
        Column("kind"),
        _name("system", systems["system"], "parameters/stables/rates.csv"),
        percentage("share_pct"),
        STATUS,
        _CITATION,
    )
    housing = read_table(
        space.table("parameters/stables/housing"),
        Layout("housing shares", columns, ("method", "animal", "kind")),
    )
    raise_problems(list(_housing_problems(housing, systems, animals)))
    for key, kind, named, known in (
        ("misread", "system", settings.misread.values(), systems["system"]),
        ("phosphate", "animal", settings.phosphate, animals["animal"]),
    ):
        strangers = set(named) - set(known)
        raise_problems([f"settings.yaml, {key}: {unknown(kind, name, known)}" for name in strangers])
    like_mb = {MB}
    if rates_file:
        systems, housing, like_mb = _with_own_rates(systems, housing, Path(rates_file), decimal)
    herd = _herd(Path(herd_file or space.table("data/studies/stable_herd")), animals["animal"], decimal)
    regions = _regions(space.table("data/studies/stable_regions"))
    by_region = frozenset(like_mb if hens_by_region and not herd_file and regions["chickens"].sum() else ())
    given = (
        *(Path(file).name for file in (herd_file, rates_file) if file),
        *(f"{path} {value}" for path, value in (changes or {}).items() if value is not None),
    )
    return StableInputs(settings, systems, housing, animals, herd, regions, cbs_misreading, by_region, given)


def measured_manure(workspace: Workspace) -> pd.DataFrame:
    """Table 6.1: N and P2O5 in kg a tonne, as MB calculated and as measured."""
    amounts = (
        Column(f"{side}_{name}_kg_t", "number", minimum=0.01)
        for side in ("mb", "measured")
        for name in ("n", "p2o5")
    )
    columns = (
        *map(Column, ("manure", "mb_system", "cbs_system")),
        *amounts,
        replace(percentage("mb_loss_pct"), maximum=99),
        Column("representative", "flag"),
    )
    return read_table(
        workspace.table("data/reference/measured_manure"), Layout("measured manure", columns, ("manure",))
    )


def star_ratings(workspace: Workspace) -> pd.DataFrame:
    """How much the report thought that each cause matters."""
    layout = Layout("star ratings", tuple(map(Column, ("group", "cause", "rating"))), ("group", "cause"))
    return read_table(workspace.table("data/reference/stable_ratings"), layout)
