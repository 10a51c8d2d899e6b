"""The kernel for terms that never collide, as in Faà di Bruno's formula."""
