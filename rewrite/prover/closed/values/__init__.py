"""Values: rational functions of generators, with their calculus, and the terms that they are written as."""
