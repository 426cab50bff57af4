"""The inventory data that the studies are set against."""

from inventory_lib.inputs import Inputs, bundled_inputs
from inventory_lib.inputs.methods import DEFAULT_METHOD


def protocol_inputs(inputs: Inputs) -> Inputs:
    """The studies speak in the protocol's definitions, so under later ones its bundled series stand in."""
    return inputs if inputs.applies["protocol"] else bundled_inputs(inputs.workspace, DEFAULT_METHOD)
