"""The `?` of a claim with a side to be found."""

from ir.terms.node import Term, node


@node
class Unknown(Term):
    """The side of a claim that is asked for. It is a whole side, and has the `length` of the other."""

    length: int

    def measure(self) -> int:
        """The length of the tuple that is asked for; 1 for an umbra or a scalar."""
        return self.length
