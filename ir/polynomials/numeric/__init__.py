"""Results at numbers and arrays: accurate evaluation, and generated code."""
