"""The manure distribution over years, scenarios and Monte Carlo draws."""

from inventory_lib.studies.manure.ensemble.members import SCENARIOS, Plan
from inventory_lib.studies.manure.ensemble.running import Outcome, run_ensemble

__all__ = ["SCENARIOS", "Outcome", "Plan", "run_ensemble"]
