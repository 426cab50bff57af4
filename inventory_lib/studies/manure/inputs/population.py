"""Farms, herds, stables, parcels and regions, checked against each other."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from inventory_lib.errors import quoted, raise_problems, unknown
from inventory_lib.studies.manure.inputs.parameters import ManureParameters
from inventory_lib.studies.manure.inputs.quadrangles import PolygonsOnDemand, Quadrangles, Shapes

SOILS = ("clay", "sand", "loess", "peat")
P_CLASSES = ("poor", "low", "neutral", "high")
SYSTEMS = ("slurry", "both", "solid")
TRADED = ("cattle", "cattle_thick", "cattle_thin", "pig", "pig_thick", "pig_thin", "poultry")
FARM, INTERMEDIARY, OUTSIDE = PARTIES = ("farm", "intermediary", "outside")
TECHNIQUES = {
    "grass": ("surface", "trailing_shoe", "slit_coulter", "sod_injection"),
    "arable": ("injection", "incorporation", "surface", "sod_injection"),
}
TECHNIQUE_COLUMNS = [f"{use}_{name}_pct" for use, names in TECHNIQUES.items() for name in names]
REMOVAL_COLUMNS = ["removed_n_kg", "removed_p_kg", "imported_n_kg", "imported_p_kg"]
MUNICIPAL_COLUMNS = ["municipality", "municipality_name"]
# Each table's columns, with the value of one that may be left out.
COLUMNS: dict[str, dict[str, Any]] = {
    "regions": {"region": None, "province": None, "x": None, "y": None, "zone": "", "soil": ""},
    "farms": {"farm": None, "region": None, "farm_type": None, "derogation": False, "grazing_hours": 0.0}
    | dict.fromkeys(TECHNIQUE_COLUMNS, 0.0),
    "herds": {"farm": None, "animal": None, "head": None, "pasture_share": math.nan},
    "stables": {"farm": None, "animal": None, "rav_code": None, "places": None, "system": "slurry"},
    "parcels": {
        "parcel": None,
        "farm": None,
        "crop_code": None,
        "area_ha": None,
        "region": "",
        "soil": "",
        "p_class": "high",
        "catch_crop": False,
    }
    | dict.fromkeys(MUNICIPAL_COLUMNS, ""),
    "removal": {"region": None, "manure": None} | dict.fromkeys(REMOVAL_COLUMNS, 0.0),
    "transports": {
        "from_region": "",
        "from_party": None,
        "to_region": "",
        "to_party": None,
        "manure": None,
        "n_kg": None,
        "p2o5_kg": None,
    },
}
_KEYS = {
    "regions": ["region"],
    "farms": ["farm"],
    "herds": ["farm", "animal"],
    "parcels": ["parcel"],
    "removal": ["region", "manure"],
}
_MOST_ROWS, _MOST_VALUES = 8, 20
# Says where a row stands, given its table and its position.
Place = Callable[[str, int], str]


@dataclass(frozen=True, eq=False, repr=False)
class Population:
    """Make one with `Population.of` or `read_population`. A column `x_at` is the position of `x` in its list."""

    regions: pd.DataFrame
    farms: pd.DataFrame
    herds: pd.DataFrame
    stables: pd.DataFrame
    parcels: pd.DataFrame
    removal: pd.DataFrame
    transports: pd.DataFrame
    # Shapes in EPSG:28992, one for each parcel.
    geometry: PolygonsOnDemand = PolygonsOnDemand()  # noqa: RUF009
    status: str = "reported"
    # The share of the country that it stands for.
    scale: float = 1.0
    notices: tuple[str, ...] = ()
    # The lists that the positions refer to.
    code_lists: tuple[list[Any], ...] = ()

    @classmethod
    def of(
        cls,
        parameters: ManureParameters,
        tables: Mapping[str, pd.DataFrame],
        place: Place | None = None,
        **about: Any,
    ) -> "Population":
        """Fill in the optional columns, and link the tables."""
        full: dict[str, Any] = {}
        for name, columns in COLUMNS.items():
            table = tables.get(name, pd.DataFrame(columns=list(columns))).reset_index(drop=True)
            raise_problems(
                [
                    f"{name}: column {column} is missing. Add it."
                    for column, default in columns.items()
                    if default is None and column not in table
                ]
            )
            full[name] = table.assign(
                **{column: default for column, default in columns.items() if column not in table}
            )[list(columns)]
        links = _Links(full, place or (lambda name, at: f"{name}, row {at + 1}"))
        links.make(parameters)
        raise_problems(links.problems)
        return cls(**full, **about, code_lists=parameters.code_lists)

    @property
    def has_municipalities(self) -> bool:
        return bool((self.parcels["municipality"] != "").any())

    @property
    def outlines(self) -> Shapes | Quadrangles | None:
        """`geometry` in the form in which it is held, for code that takes either."""
        held: Shapes | Quadrangles | None = vars(self)["geometry"]
        return held

    def in_provinces(self, chosen: Mapping[str, float]) -> NDArray[np.bool_]:
        """For each region, from a 1 or 0 for each province."""
        return np.asarray(self.regions["province"].map(chosen), bool)

    def without_derogation(self) -> "Population":
        return replace(self, farms=self.farms.assign(derogation=False), geometry=self.outlines)


def _duplicate(key: list[str], value: object) -> str:
    alike = f" with the same {key[1]}" if len(key) > 1 else ""
    return f"duplicate: {quoted(value)} is given more than once{alike}. Keep one row."


class _Links:
    def __init__(self, tables: dict[str, pd.DataFrame], place: Place) -> None:
        self.tables, self.place = tables, place
        self.problems: list[str] = []

    def complain(self, name: str, column: str, faulty: Any, message: Callable[[Any], str]) -> None:
        """One problem for each wrong value, with its rows."""
        values = self.tables[name][column][np.asarray(faulty)]
        for count, (value, rows) in enumerate(
            values.groupby(values, sort=False, dropna=False).groups.items()
        ):
            if count == _MOST_VALUES:
                self.problems.append(
                    f"{name}: {values.nunique() - count} more values of {column} have the same fault."
                )
                break
            first, *others = (self.place(name, at) for at in rows[:_MOST_ROWS])
            more = f" and {len(rows) - _MOST_ROWS} more" if len(rows) > _MOST_ROWS else ""
            self.problems.append(
                f"{', '.join([first, *(other.rpartition(' ')[2] for other in others)])}{more}: "
                f"{message(value)}"
            )

    def link(
        self, name: str, column: str, known: Iterable[Any], remedy: str = "", *, optional: Any = False
    ) -> None:
        table, index = self.tables[name], pd.Index(known).drop_duplicates()
        # Each value is looked up once, however many rows have it.
        of_row, values = pd.factorize(table[column], use_na_sentinel=False)
        table[f"{column}_at"] = at = index.get_indexer(values)[of_row]
        kind = column.removeprefix("from_").removeprefix("to_").replace("_", " ")
        self.complain(
            name,
            column,
            (at < 0) & ~(optional & (table[column] == "").to_numpy()),
            lambda value: (
                f"{unknown(kind, value, map(str, index[:2000])) if value != '' else f'{kind} is missing.'} "
                f"{remedy}".strip()
            ),
        )

    def make(self, parameters: ManureParameters) -> None:
        tables, folder = self.tables, f"parameters/manure/{parameters.year}"
        for name, key in _KEYS.items():
            if not (tables[name][key[0]].is_unique or not tables[name].duplicated(key).any()):
                self.complain(
                    name,
                    key[0],
                    tables[name].duplicated(key, keep=False),
                    partial(_duplicate, key),
                )
        regions, farms = tables["regions"]["region"], tables["farms"]["farm"]
        in_degrees = tables["regions"]["x"].between(3, 8) & tables["regions"]["y"].between(50, 54)
        self.complain(
            "regions",
            "region",
            in_degrees,
            lambda name: f"x and y of {quoted(name)} look like degrees. Give metres in RD New.",
        )
        self.link("regions", "province", parameters.factors.under("southern_sand"))
        self.link("farms", "region", regions, "Add it to the regions.")
        self.link("farms", "farm_type", parameters.factors.under("product_n"))
        for name in ("herds", "stables"):
            self.link(name, "farm", farms, "Add it to the farms.")
            self.link(name, "animal", parameters.animals.index, f"The names are in {folder}/animals.csv.")
        self.link("stables", "rav_code", parameters.stables.index, f"The codes are in {folder}/stables.csv.")
        self.link("stables", "system", SYSTEMS)
        self.link("parcels", "crop_code", parameters.crops.index, f"Add it to {folder}/crops.csv.")
        not_farmed = (parameters.crops["crop_group"] == "not_farmed").to_numpy()[
            tables["parcels"]["crop_code_at"]
        ]
        self.link("parcels", "farm", farms, "Name a farm that is among the farms.", optional=not_farmed)
        self.link("parcels", "region", regions, "Add it to the regions.", optional=True)
        self.link("parcels", "p_class", P_CLASSES)
        self.link("removal", "region", regions, "Add it to the regions.")
        for side in ("from", "to"):
            self.link("transports", f"{side}_party", PARTIES)
            self.link(
                "transports",
                f"{side}_region",
                regions,
                "Add it to the regions.",
                optional=(tables["transports"][f"{side}_party"] == OUTSIDE).to_numpy(),
            )
        for name in ("removal", "transports"):
            self.link(name, "manure", TRADED)
        if not self.problems:
            self._stables_fit(parameters)
            self._locate(not_farmed)

    def _stables_fit(self, parameters: ManureParameters) -> None:
        stables, categories = self.tables["stables"], parameters.animals["rav_category"]
        fits = np.array(
            [[code.startswith(category) for code in parameters.stables.index] for category in categories]
        )
        misfit = ~fits[stables["animal_at"], stables["rav_code_at"]]
        self.complain(
            "stables",
            "rav_code",
            misfit,
            lambda code: f"stable code {code} is for another animal. Correct the code or the animal.",
        )

    def _locate(self, not_farmed: NDArray[np.bool_]) -> None:
        """Without its own, a parcel takes its farm's region and that region's soil."""
        parcels, regions = self.tables["parcels"], self.tables["regions"]
        if regions.empty or self.tables["farms"].empty:
            self.problems.append("There are no regions or no farms. Give at least one of each.")
            return
        if (lacking := parcels["region_at"] < 0).any():
            parcels.loc[lacking, "region_at"] = self.tables["farms"]["region_at"].to_numpy()[
                parcels["farm_at"][lacking]
            ]
            parcels["region"] = regions["region"].to_numpy()[parcels["region_at"]]
        if (lacking := parcels["soil"] == "").any():
            parcels["soil"] = np.where(
                lacking, regions["soil"].to_numpy()[parcels["region_at"]], parcels["soil"]
            )
        self.link(
            "parcels", "soil", SOILS, "Give one for the parcel, or for its region.", optional=not_farmed
        )
