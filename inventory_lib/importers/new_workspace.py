"""Make a workspace."""

import json
from pathlib import Path

from inventory_lib.errors import InputError, quoted
from inventory_lib.files.writing.changes import changing, finish_pending_change
from inventory_lib.files.writing.history import file_names
from inventory_lib.importers.territories import country_code
from inventory_lib.importers.upgrade import record_copies
from inventory_lib.inputs.catalogues import load_catalogues
from inventory_lib.inputs.chain.defaults import BASE_EDITION
from inventory_lib.inputs.chain.names import known_region
from inventory_lib.inputs.methods import load_method
from inventory_lib.inputs.settings import DERIVABLE, FILE, Settings, area_code
from inventory_lib.inputs.workspace import BUNDLED, Workspace, is_workspace


def _settings(
    target: Workspace, method: str | None, territory: str | None, area: str | None, region: str | None
) -> Settings:
    """The settings that the arguments ask for. Refused if the folder is a workspace with other settings."""
    current = target.settings
    if territory and not area:
        area = country_code(territory)
        if not area:
            raise InputError(
                f"--territory: {quoted(territory)} is not the name of a country. Add its code with --area."
            )
    try:
        area = area_code(area) if area else current.area
    except ValueError as error:
        raise InputError(f"--area: {error}.") from None
    territory = " ".join((territory or "").split())
    if not territory:
        territory = current.territory if area == current.area else area
    exists = is_workspace(target.root) or (target.root / FILE).exists()
    asked = current.model_copy(
        update={"method": method or target.method, "territory": territory, "area": area}
    )
    if region is not None:
        region = known_region(target, region, "--region")
        if exists and region != current.region:
            raise InputError(
                f"{target.root}: this is a workspace already, and init changes no file. Name a new folder, or set "
                f"region and derive in {FILE}."
            )
    if not exists and region:
        # The Dutch protocol of 2010, which is the default otherwise, has no place for residue N with roots.
        asked = asked.model_copy(
            update={"method": method or BASE_EDITION, "region": region, "derive": list(DERIVABLE)}
        )
    elif not exists and not asked.is_bundled_territory:
        asked = asked.model_copy(update={"region": ""})

    # The bundled territory goes by several names.
    both_bundled = asked.is_bundled_territory and current.is_bundled_territory
    same_territory = area == current.area and (both_bundled or territory == current.territory)
    if exists and (asked.method != target.method or not same_territory):
        raise InputError(
            f"{target.root}: this is a workspace of {current.territory} under {target.method}, and init changes no "
            f"file. Name a new folder, or edit {FILE}."
        )
    return asked.model_copy(update={"territory": current.territory}) if both_bundled else asked


def _settings_text(settings: Settings) -> bytes:
    """The bundled settings file, comments included, with this territory, method and region filled in."""
    lines = (BUNDLED / FILE).read_text(encoding="utf-8").splitlines()
    for index, line in enumerate(lines):
        key = line.partition(":")[0]
        if key in ("territory", "area", "method"):
            value = getattr(settings, key)
            is_plain = value.replace(" ", "").replace("-", "").isalnum()
            lines[index] = f"{key}: {value if is_plain else json.dumps(value, ensure_ascii=False)}"
        elif key == "region":
            lines[index] = f"region: {settings.region}".strip()
        elif key == "derive":
            lines[index] = f"derive: [{', '.join(settings.derive)}]"
    return "\n".join([*lines, ""]).encode()


def _has_file(workspace: Workspace, name: str) -> bool:
    """Whether the workspace has this file. A table also counts in another format, such as xlsx."""
    path = workspace.root / name
    if path.exists() or path.is_symlink():
        return True
    return path.suffix == ".csv" and workspace.own_table(name.removesuffix(".csv")) is not None


def init_workspace(
    folder: str | Path,
    *,
    method: str | None = None,
    territory: str | None = None,
    area: str | None = None,
    region: str | None = None,
) -> tuple[list[str], list[str]]:
    """Make a workspace, by copying into a folder the bundled files that it lacks.

    No file of the user's is overwritten. A workspace of the bundled territory, the Netherlands, starts from the
    data that its method runs on. Any other starts without data.

    Parameters
    ----------
    folder
        Where the workspace is to be. It is made if it does not exist.
    method
        The name of the method, such as "nema-2024". By default that of the folder's settings, or else of the
        bundled ones.
    territory
        The name of the country or region. By default that of the settings, or `area` if that is another one.
    area
        The territory's code, such as "BEL". It may be left out if `territory` is a country's English name.
    region
        An IPCC region, such as "eastern_europe". Manure, pasture and residue N are then worked out from head counts
        and harvests, and the method is "ipcc-2006" unless another is named.

    Returns
    -------
    written : list of str
        The files that were copied, as paths within the workspace.
    kept : list of str
        The files that were there already, and were left alone.

    Raises
    ------
    InputError
        If the folder is already a workspace of another territory or method, if the method is unknown, or if
        the territory has no valid code.

    Examples
    --------
    >>> written, kept = init_workspace("my-inventory")
    >>> "data/activity.csv" in written, kept
    (True, [])
    """
    target = Workspace(Path(folder))
    finish_pending_change(target.root)
    settings = _settings(target, method, territory, area, region)
    data_set = load_method(target, load_catalogues(target), settings.method).data
    source = Workspace(BUNDLED).holding(data_set)
    written, kept = [], []
    with changing(target.root) as change:
        # Check again under the lock, since another init may have come first.
        settings = _settings(target, method, territory, area, region)
        change.is_recorded = is_workspace(target.root)
        change.make_folder(target.root / "data")
        originals = source.files(settings)
        for name, original in originals.items():
            if _has_file(target, name):
                kept.append(name)
            else:
                content = _settings_text(settings) if name == FILE else original.read_bytes()
                change.write(target.root / name, content)
                written.append(name)
        record_copies(change, target.root, {name: originals[name].read_bytes() for name in written})
        change.description = f"Added the bundled {file_names(written)}, which the workspace lacked."
    return written, kept
