"""The one traversal: iterative, so depth is free, and memoized, so a DAG is walked as a DAG."""

from __future__ import annotations

from collections.abc import Callable, Generator, Hashable, Iterable, Sequence
from operator import attrgetter
from typing import Any, TypeVar

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")
Children = Callable[[K], Sequence[K]]

all_children: Children[Any] = attrgetter("children")


def solve(goal: K, step: Callable[[K], Generator[K, V, V]], memo: dict[K, V] | None = None) -> V:
    """Memoized recursion on an explicit stack: `step` yields a subgoal and is sent its answer."""
    known = {} if memo is None else memo
    if goal in known:
        return known[goal]
    stack = [(goal, step(goal))]
    answer: Any = None
    while stack:
        waiting, frame = stack[-1]
        try:
            subgoal = frame.send(answer)
        except StopIteration as done:
            answer = known[waiting] = done.value
            stack.pop()
        else:
            if subgoal in known:
                answer = known[subgoal]
            else:
                stack.append((subgoal, step(subgoal)))
                answer = None
    return known[goal]


def each(goals: Iterable[K]) -> Generator[K, V, list[V]]:
    """Inside a step, `yield from each(goals)` gives the answers to several subgoals."""
    answers = []
    for goal in goals:
        answers.append((yield goal))
    return answers


def fold(
    root: K,
    combine: Callable[[K, list[V]], V],
    children: Children[K] = all_children,
    memo: dict[K, V] | None = None,
) -> V:
    """Combine each node with the results of its children, once per distinct node."""
    known = {} if memo is None else memo
    waiting: list[tuple[K, Sequence[K]]] = [(root, ())]  # with its children, once they are under way
    while waiting:
        node, below = waiting.pop()
        if below:
            known[node] = combine(node, [known[child] for child in below])
        elif node in known:
            continue
        elif below := children(node):
            waiting.append((node, below))
            waiting += [(child, ()) for child in reversed(below)]
        else:
            known[node] = combine(node, [])
    return known[root]


def nodes(*roots: K, children: Children[K] = all_children) -> list[K]:
    """The distinct nodes under the roots, each after its children."""
    seen: dict[K, None] = {}
    for root in roots:
        fold(root, lambda node, _: None, children, seen)
    return list(seen)
