"""The inventory data with which the studies are compared."""

from inventory_lib.inputs import Inputs, bundled_inputs
from inventory_lib.inputs.methods import DEFAULT_METHOD


def protocol_inputs(inputs: Inputs) -> Inputs:
    """Return inventory inputs that follow the protocol's definitions, as the studies do.

    Parameters
    ----------
    inputs
        The inventory's inputs, from `load_inputs`.

    Returns
    -------
    Inputs
        `inputs` itself, if it has the protocol's definitions and is for the bundled territory. Otherwise
        the protocol's bundled series.
    """
    if inputs.applies["protocol"]:
        return inputs
    return bundled_inputs(inputs.workspace, DEFAULT_METHOD)
