"""Make a workspace."""

import json
from pathlib import Path

from inventory_lib.errors import InputError, quoted
from inventory_lib.files.writing.changes import changing, settle
from inventory_lib.importers.territories import country_code
from inventory_lib.importers.upgrade import record
from inventory_lib.inputs.catalogues import load_catalogues
from inventory_lib.inputs.methods import load_method
from inventory_lib.inputs.settings import FILE, Settings, area_code
from inventory_lib.inputs.workspace import BUNDLED, Workspace, is_workspace


def _settings(target: Workspace, method: str | None, territory: str | None, area: str | None) -> Settings:
    usual = target.settings
    if territory and not area and not (area := country_code(territory)):
        raise InputError(
            f"--territory: {quoted(territory)} is not the name of a country. Add its code with --area."
        )
    try:
        area = area_code(area) if area else usual.area
    except ValueError as error:
        raise InputError(f"--area: {error}.") from None
    territory = " ".join((territory or "").split()) or (usual.territory if area == usual.area else area)
    asked = usual.model_copy(update={"method": method or target.method, "territory": territory, "area": area})
    both_bundled = asked.is_bundled_territory and usual.is_bundled_territory
    if (is_workspace(target.root) or (target.root / FILE).exists()) and (
        asked.method != target.method
        or area != usual.area
        or not (both_bundled or territory == usual.territory)
    ):
        raise InputError(
            f"{target.root}: this is a workspace of {usual.territory} under {target.method}, and init changes no "
            f"file. Name a new folder, or edit {FILE}."
        )
    return asked.model_copy(update={"territory": usual.territory}) if both_bundled else asked


def _settings_text(settings: Settings) -> bytes:
    """The bundled file, with its comments."""
    lines = (BUNDLED / FILE).read_text(encoding="utf-8").splitlines()
    for at, line in enumerate(lines):
        if (key := line.partition(":")[0]) in ("territory", "area", "method"):
            value = getattr(settings, key)
            plain = value.replace(" ", "").replace("-", "").isalnum()
            lines[at] = f"{key}: {value if plain else json.dumps(value, ensure_ascii=False)}"
    return "\n".join([*lines, ""]).encode()


def init_workspace(
    folder: str | Path, *, method: str | None = None, territory: str | None = None, area: str | None = None
) -> tuple[list[str], list[str]]:
    """Copy the bundled files that `folder` lacks. Returns the names written and those left alone.

    The bundled territory starts from the data that its method runs on; any other starts with none.
    """
    target = Workspace(Path(folder))
    settle(target.root)
    settings = _settings(target, method, territory, area)
    source = Workspace(BUNDLED).holding(load_method(target, load_catalogues(target), settings.method).data)
    written, kept = [], []
    with changing(target.root) as change:
        # Another init may have come first.
        settings = _settings(target, method, territory, area)
        change.make_folder(target.root / "data")
        for name, original in (originals := source.files(settings)).items():
            path = target.root / name
            if path.exists() or path.is_symlink() or (path.suffix == ".csv" and target.own_table(name[:-4])):
                kept.append(name)
            else:
                change.write(path, _settings_text(settings) if name == FILE else original.read_bytes())
                written.append(name)
        record(change, target.root, {name: originals[name].read_bytes() for name in written})
    return written, kept
