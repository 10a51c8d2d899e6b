"""The paper's Table 1 and Appendix 2, from the rewriting engine."""

import time

from umbra import faa_di_bruno, normalize

ROWS = [
    ((6, 5), 2), ((7, 6), 2), ((7, 7), 2), ((5, 4), 3), ((6, 5), 3), ((5, 4), 4), ((5, 4), 5),
    ((4, 4, 3), 2), ((4, 4, 4), 2), ((4, 3, 3), 3), ((4, 2, 2), 4),
]  # fmt: skip

print("The mixed second derivative of f(g1, g2):", normalize(faa_di_bruno((1, 1), inner=2)), sep="\n")
print(f"\n{'index':10} {'inner':>5} {'terms':>8} {'text':>8} {'time':>8}")
for index, inner in ROWS:
    start = time.perf_counter()
    formula = normalize(faa_di_bruno(index, inner))
    megabytes = len(str(formula)) / 1e6
    print(f"{index!s:10} {inner:5} {len(formula):8} {megabytes:5.1f} MB {time.perf_counter() - start:6.2f} s")
