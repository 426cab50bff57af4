"""Give each row of table 3.B(b) the name of an animal: a known one, or one of the country's own."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from inventory_lib.files.reading import fold
from inventory_lib.importers.crt_manure_table import ManureRow
from inventory_lib.inputs.chain.names import (
    SHEEP_OTHER,
    Category,
    vocabulary_of,
    wholes_of,
)


def animals_of(rows: Sequence[ManureRow], known: Mapping[str, Category]) -> list[Category]:
    """Return the animal of each row: a known one that its label names, or else one of the country's own.

    No two rows get the same animal, and none gets an animal that includes another row's.
    """
    vocabulary = vocabulary_of("animal", known)
    animals: dict[str, Category] = {}
    for row in rows:
        parent = next(filter(None, map(vocabulary.find, row.groups)), "")
        if row.name:
            # Our own export does not say what an animal is part of.
            name = _slug(row.name)
            own = replace(_own_animal(row.label, known.get(parent)), name=name, label=row.label, part_of="")
            animal = known.get(row.name) or known.get(name, own)
        elif (name := vocabulary.find(row.label) or "") and _are_related(known, name, parent):
            animal = known[name]
        else:
            animal = _own_animal(row.label, known.get(parent))
        while animal.name in animals:
            animal = _own_animal(f"{animal.label} (further row)", known.get(parent))
        animals[animal.name] = known.get(animal.name, animal)
    everything = {**known, **animals}
    wholes = {whole for name in animals for whole in wholes_of(everything, name)}
    # A row such as 'Poultry' beside 'Turkeys' holds only the rest of the poultry.
    final = [
        _own_animal("the rest", animal) if name in wholes else animal for name, animal in animals.items()
    ]
    return [known.get(animal.name, animal) for animal in final]


def _are_related(known: Mapping[str, Category], name: str, parent: str) -> bool:
    """Whether a known animal can stand under a parent row: 'Piglets' and 'Pigs' under 'Swine', but not 'Lambs'."""
    return parent in ("", name, *wholes_of(known, name)) or name in wholes_of(known, parent)


def _slug(label: str) -> str:
    return "_".join(filter(None, map(fold, re.split(r"[\W_]+", label))))


def _own_animal(label: str, parent: Category | None) -> Category:
    """Make an animal that is part of `parent` and takes its defaults. Without one, it is of the IPCC's 'other'."""
    label = f"{parent.label if parent else 'Other livestock'}: {label}"
    if parent:
        return Category(_slug(label), label, parent.name, parent.name, "assumed")
    return Category(_slug(label), label, status="assumed", loss_group="other", pasture_group=SHEEP_OTHER)
