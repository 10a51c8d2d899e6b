"""A claim in the forms that the methods work on: summands, and those cut into pieces over cones."""
