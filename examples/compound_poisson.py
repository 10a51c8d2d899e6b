"""S = X1 + … + XN for random vectors X, where N is Poisson with a fixed or a random rate."""

from umbra import bell, chi, declare, dot, moments, normalize, prove, scalars, similar, ubar

(rate,) = scalars("lambda")
claims = declare("X", "m", components=2)
total = dot(rate, bell, claims)

print("With a fixed rate, each joint cumulant of S is the rate times that moment of X:")
for index, cumulant in list(moments(dot(chi, total), 2).items())[1:]:
    print(f"  {index}: {cumulant}")
print(prove(similar(dot(chi, total), dot(rate * chi, bell, claims))))

mixed = dot(rate * ubar, bell, claims)  # ū has the moments of an exponential variable
print("With an exponential rate, the covariance is", normalize(dot(chi, mixed) ** (1, 1)))
