import os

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
