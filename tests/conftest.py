import os

import pytest
from hypothesis import HealthCheck, settings

# Seeded and quick by default. UMBRA_EXAMPLES=5000 makes a long run, with new examples.
LONG = int(os.environ.get("UMBRA_EXAMPLES", "0"))
settings.register_profile(
    "umbra",
    max_examples=LONG or 120,
    derandomize=not LONG,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("umbra")


@pytest.fixture(autouse=True)
def _no_clock(monkeypatch):
    """No verdict in a test may depend on the speed of the machine."""
    monkeypatch.setattr("rewrite.prover.refutation._SECONDS", 1000)
