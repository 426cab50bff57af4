"""A workspace of the first release gets this one's corrections."""

import json

from inventory_lib.importers import upgrade
from inventory_lib.inputs.workspace import BUNDLED, files_under


def contents(root):
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in files_under(root)}


def test_copies_are_replaced_and_the_teams_own_work_stays(first_release, inventory):
    edited, only_run = (
        first_release / "notebooks/factors.ipynb",
        first_release / "notebooks/uncertainty.ipynb",
    )
    edited.write_bytes(edited.read_bytes().replace(b'"# ', b'"# Our own ', 1))
    only_run.write_text(json.dumps(json.loads(only_run.read_bytes()), indent=3), encoding="utf-8")
    before, calculated = contents(first_release), inventory("calculate")
    assert calculated.err.count("'inventory upgrade'") == 1

    preview = inventory("upgrade")
    actions = preview.table.set_index("file")["action"]
    assert [actions[f"notebooks/{name}.ipynb"] for name in ("factors", "uncertainty", "desk")] == [
        upgrade.KEEP,
        upgrade.REPLACE,
        upgrade.ADD,
    ]
    assert "-# Our own " in preview.err
    assert contents(first_release) == before

    assert inventory("upgrade", "--write").status == 0
    after, (kept,) = contents(first_release), first_release.glob("data/replaced/upgrade-*")
    replaced = set(actions.index[actions == upgrade.REPLACE])
    assert {name for name in before if after[name] != before[name]} == replaced
    assert contents(kept) == {name: before[name] for name in replaced}
    assert all(after[name] == (BUNDLED / name).read_bytes() for name in replaced)
    again = inventory("calculate")
    assert (again.out, "upgrade" in again.err) == (calculated.out, False)
    assert inventory("register", "verify", 1).status == 0

    edited.unlink()
    assert inventory("upgrade", "--write").table["file"].tolist() == ["notebooks/factors.ipynb"]
    assert "upgrade" not in inventory("calculate").err


def test_a_change_to_a_copy_of_this_release_asks_for_nothing(start, inventory):
    method = start("nema-2024") / "parameters/methods/nema-2024.yaml"
    method.write_bytes(method.read_bytes().replace(b"0.008", b"0.009"))
    assert inventory("upgrade").table.empty
    assert "upgrade" not in inventory("calculate").err
