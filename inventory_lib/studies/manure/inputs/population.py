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
# Each table's columns, with their defaults. None marks a required column.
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
# The columns that identify a row, in the tables that allow no duplicates.
_KEYS = {
    "regions": ["region"],
    "farms": ["farm"],
    "herds": ["farm", "animal"],
    "parcels": ["parcel"],
    "removal": ["region", "manure"],
}
# How many rows a message lists for one wrong value, and how many wrong values of one column are listed.
_MOST_ROWS, _MOST_VALUES = 8, 20
# A function that names a row in a message, such as "farms.csv, row 4", from its table's name and its position.
Place = Callable[[str, int], str]


@dataclass(frozen=True, eq=False, repr=False)
class Population:
    """The farms of a country or area, with their animals and land. Make one with `read_population` or `of`.

    A column that refers to another table or to a list of names has a companion that ends in `_at`, with the
    position in that table or list, counted from 0. For example, `herds["farm_at"]` is the row in `farms`.

    Attributes
    ----------
    regions
        `region`, `province`, `x` and `y` (m, RD New), `zone` and `soil`.
    farms
        `farm`, `region`, `farm_type`, `derogation`, `grazing_hours` (a day, for dairy cows), and the share of
        each spreading technique in %, such as `grass_surface_pct`.
    herds
        `farm`, `animal`, `head` and `pasture_share` (a fraction; NaN where the farm does not give its own).
    stables
        `farm`, `animal`, `rav_code` (the stable type), `places` and `system` (slurry, solid or both).
    parcels
        `parcel`, `farm`, `crop_code`, `area_ha`, `region`, `soil`, `p_class` (phosphate class), `catch_crop`,
        `municipality` and `municipality_name`.
    removal
        By `region` and `manure`: `removed_n_kg`, `removed_p_kg`, `imported_n_kg` and `imported_p_kg`. P is the
        element.
    transports
        `from_region`, `from_party`, `to_region`, `to_party`, `manure`, `n_kg` and `p2o5_kg`.
    geometry
        An array with the shapely polygon of each parcel in RD New (EPSG:28992), or None.
    status
        The status of the figures, such as "reported" or "synthetic".
    scale
        The fraction of the country that the population stands for.
    notices
        Warnings for the user about the inputs.
    code_lists
        The animals, crop codes and Rav codes that the positions refer to, from `ManureParameters.code_lists`.
    """

    regions: pd.DataFrame
    farms: pd.DataFrame
    herds: pd.DataFrame
    stables: pd.DataFrame
    parcels: pd.DataFrame
    removal: pd.DataFrame
    transports: pd.DataFrame
    geometry: PolygonsOnDemand = PolygonsOnDemand()  # noqa: RUF009
    status: str = "reported"
    scale: float = 1.0
    notices: tuple[str, ...] = ()
    code_lists: tuple[list[Any], ...] = ()

    @classmethod
    def of(
        cls,
        parameters: ManureParameters,
        tables: Mapping[str, pd.DataFrame],
        place: Place | None = None,
        **about: Any,
    ) -> "Population":
        """Make a population from tables: fill in the optional columns, and check and link the tables.

        Parameters
        ----------
        parameters
            The norms and factors from `load_parameters`, which list the known animals, crops and stables.
        tables
            The tables by name, such as "farms", with the columns that `Population` describes. A table that is
            left out is empty, and other columns are dropped.
        place
            A function that names a row in a message, from its table's name and its position. By default it
            gives a text such as "farms, row 1".
        **about
            Any of `geometry`, `status`, `scale` and `notices`.

        Returns
        -------
        Population
            The completed tables, with their `_at` columns.

        Raises
        ------
        InputError
            If a required column is missing, a row occurs twice, or a row refers to something unknown.
        """
        completed: dict[str, Any] = {}
        for name, defaults in COLUMNS.items():
            table = tables.get(name, pd.DataFrame(columns=list(defaults))).reset_index(drop=True)
            absent = {column: default for column, default in defaults.items() if column not in table}
            required = [column for column, default in absent.items() if default is None]
            raise_problems([f"{name}: column {column} is missing. Add it." for column in required])
            completed[name] = table.assign(**absent)[list(defaults)]
        linker = _Linker(completed, place or _place_by_position)
        linker.link_all(parameters)
        raise_problems(linker.problems)
        return cls(**completed, **about, code_lists=parameters.code_lists)

    @property
    def has_municipalities(self) -> bool:
        """Whether any parcel names its municipality."""
        return bool((self.parcels["municipality"] != "").any())

    @property
    def outlines(self) -> Shapes | Quadrangles | None:
        """The parcels' shapes as they are stored: polygons, `Quadrangles` or None.

        Unlike `geometry`, this does not turn quadrangles into polygons, which is slow for a whole country.
        """
        stored: Shapes | Quadrangles | None = vars(self)["geometry"]
        return stored

    def in_provinces(self, chosen: Mapping[str, float]) -> NDArray[np.bool_]:
        """Mark the regions that lie in the chosen provinces.

        Parameters
        ----------
        chosen
            For every province, 1 if it is chosen and 0 if not.

        Returns
        -------
        ndarray
            True or False for each row of `regions`.
        """
        return np.asarray(self.regions["province"].map(chosen), bool)

    def without_derogation(self) -> "Population":
        """Return a copy in which no farm has a derogation, so that all have the standard norm for manure N."""
        return replace(self, farms=self.farms.assign(derogation=False), geometry=self.outlines)


def _place_by_position(name: str, index: int) -> str:
    return f"{name}, row {index + 1}"


def _duplicate_message(key: list[str], value: object) -> str:
    alike = f" with the same {key[1]}" if len(key) > 1 else ""
    return f"duplicate: {quoted(value)} is given more than once{alike}. Keep one row."


class _Linker:
    """Adds the `_at` columns to a population's tables, in place, and collects what is wrong in `problems`."""

    def __init__(self, tables: dict[str, pd.DataFrame], place: Place) -> None:
        self.tables, self.place = tables, place
        self.problems: list[str] = []

    def complain(self, name: str, column: str, faulty: Any, message: Callable[[Any], str]) -> None:
        """Record a problem for each distinct value of a column in the `faulty` rows, and name those rows."""
        values = self.tables[name][column][np.asarray(faulty)]
        rows_by_value = values.groupby(values, sort=False, dropna=False).groups
        for count, (value, rows) in enumerate(rows_by_value.items()):
            if count == _MOST_VALUES:
                self.problems.append(
                    f"{name}: {values.nunique() - count} more values of {column} have the same fault."
                )
                break
            first, *others = (self.place(name, index) for index in rows[:_MOST_ROWS])
            # Only the first row is named in full: "farms.csv, row 2, 5, 9".
            numbers = [other.rpartition(" ")[2] for other in others]
            places = ", ".join([first, *numbers])
            if len(rows) > _MOST_ROWS:
                places += f" and {len(rows) - _MOST_ROWS} more"
            self.problems.append(f"{places}: {message(value)}")

    def link(
        self, name: str, column: str, known: Iterable[Any], remedy: str = "", *, optional: Any = False
    ) -> None:
        """Add the column `{column}_at` to a table, and record a problem for each unknown value.

        Parameters
        ----------
        name, column
            The table and its column.
        known
            The allowed values. The new column holds the position among them, or -1.
        remedy
            Advice that ends the message.
        optional
            Whether the value may be blank: one bool, or one for each row.
        """
        table = self.tables[name]
        index = pd.Index(known).drop_duplicates()
        # Each value is looked up once, however many rows have it.
        value_of_row, values = pd.factorize(table[column], use_na_sentinel=False)
        positions = index.get_indexer(values)[value_of_row]
        table[f"{column}_at"] = positions
        kind = column.removeprefix("from_").removeprefix("to_").replace("_", " ")

        def message(value: Any) -> str:
            problem = f"{kind} is missing." if value == "" else unknown(kind, value, map(str, index[:2000]))
            return f"{problem} {remedy}".strip()

        allowed_blank = optional & (table[column] == "").to_numpy()
        self.complain(name, column, (positions < 0) & ~allowed_blank, message)

    def link_all(self, parameters: ManureParameters) -> None:
        """Check and link every table."""
        self._check_duplicates()
        self._check_coordinates()
        tables = self.tables
        folder = f"parameters/manure/{parameters.year}"
        regions, farms = tables["regions"]["region"], tables["farms"]["farm"]
        # The factors southern_sand and product_n have a value for every province and for every farm type.
        self.link("regions", "province", parameters.factors.with_prefix("southern_sand"))
        self.link("farms", "region", regions, "Add it to the regions.")
        self.link("farms", "farm_type", parameters.factors.with_prefix("product_n"))
        for name in ("herds", "stables"):
            self.link(name, "farm", farms, "Add it to the farms.")
            self.link(name, "animal", parameters.animals.index, f"The names are in {folder}/animals.csv.")
        self.link("stables", "rav_code", parameters.stables.index, f"The codes are in {folder}/stables.csv.")
        self.link("stables", "system", SYSTEMS)
        self.link("parcels", "crop_code", parameters.crops.index, f"Add it to {folder}/crops.csv.")
        crop_not_farmed = (parameters.crops["crop_group"] == "not_farmed").to_numpy()
        not_farmed = crop_not_farmed[tables["parcels"]["crop_code_at"]]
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
            self._check_stable_codes(parameters)
            self._fill_regions_and_soils(not_farmed)

    def _check_duplicates(self) -> None:
        for name, key in _KEYS.items():
            table = self.tables[name]
            # The first test is quick, and usually settles it.
            if not table[key[0]].is_unique and table.duplicated(key).any():
                self.complain(
                    name, key[0], table.duplicated(key, keep=False), partial(_duplicate_message, key)
                )

    def _check_coordinates(self) -> None:
        regions = self.tables["regions"]
        in_degrees = regions["x"].between(3, 8) & regions["y"].between(50, 54)
        self.complain(
            "regions",
            "region",
            in_degrees,
            lambda name: f"x and y of {quoted(name)} look like degrees. Give metres in RD New.",
        )

    def _check_stable_codes(self, parameters: ManureParameters) -> None:
        """Check that each stable's Rav code starts with the Rav category of its animal."""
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

    def _fill_regions_and_soils(self, not_farmed: NDArray[np.bool_]) -> None:
        """Give a parcel without a region that of its farm, and one without a soil that of its region."""
        parcels, regions, farms = self.tables["parcels"], self.tables["regions"], self.tables["farms"]
        if regions.empty or farms.empty:
            self.problems.append("There are no regions or no farms. Give at least one of each.")
            return
        no_region = parcels["region_at"] < 0
        if no_region.any():
            parcels.loc[no_region, "region_at"] = farms["region_at"].to_numpy()[parcels["farm_at"][no_region]]
            parcels["region"] = regions["region"].to_numpy()[parcels["region_at"]]
        no_soil = parcels["soil"] == ""
        if no_soil.any():
            region_soils = regions["soil"].to_numpy()[parcels["region_at"]]
            parcels["soil"] = np.where(no_soil, region_soils, parcels["soil"])
        self.link(
            "parcels", "soil", SOILS, "Give one for the parcel, or for its region.", optional=not_farmed
        )
