"""Three Dutch studies, rebuilt from their inputs: `stables`, `peat` and `manure`.

Each has its own package. The inventory does not depend on any of them.
"""
