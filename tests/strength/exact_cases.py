"""Models whose failure probability is known from a closed form or from scipy's quadrature."""

import math

from scipy import integrate, optimize, special, stats

tail = stats.norm.sf
STANDARD = {"mean": 0, "sd": 1}


def model(variables, *margins, **keys):
    """`variables` is a table, or the number of standard normals x1, x2, ... Margins are g1, g2, ..."""
    if isinstance(variables, int):
        variables = alike(variables, STANDARD)
    return {"variables": variables, "margins": {f"g{i}": g for i, g in enumerate(margins, 1)}, **keys}


def alike(count, law):
    return {f"x{i}": law for i in range(1, count + 1)}


def terms(last, form="x{}", joint="+", first=1):
    return joint.join(form.format(i) for i in range(first, last + 1))


def quad(function, low, high):
    return integrate.quad(function, low, high, epsabs=0, epsrel=1e-9, limit=500)[0]


def scipy_law(law, mean, cv):
    sd = mean * cv
    if law == "weibull":
        shape = optimize.brentq(lambda k: stats.weibull_min.std(k) / stats.weibull_min.mean(k) - cv, 0.3, 200)
        return stats.weibull_min(shape, scale=mean / stats.weibull_min.mean(shape))
    return {
        "normal": stats.norm(mean, sd),
        "lognormal": stats.lognorm(math.sqrt(math.log(1 + cv**2)), scale=mean / math.sqrt(1 + cv**2)),
        "gumbel": stats.gumbel_r(mean - 0.450053207546 * sd, 0.779696801234 * sd),
        "gamma": stats.gamma(1 / cv**2, scale=mean * cv**2),
        "uniform": stats.uniform(mean - 3**0.5 * sd, 12**0.5 * sd),
    }[law]


def pair(strength, load):
    """Each is (law, mean, cv). Returns the model and ∫ F_strength · f_load."""
    variables = {
        name: dict(zip(("law", "mean", "cv"), law, strict=True))
        for name, law in (("R", strength), ("S", load))
    }
    resisting, loading = scipy_law(*strength), scipy_law(*load)
    exact = quad(lambda x: resisting.cdf(x) * loading.pdf(x), loading.ppf(1e-14), loading.isf(1e-16))
    return model(variables, "R - S"), exact


def _paraboloid(index, curvature, size):
    exact = quad(lambda c: stats.chi2.pdf(c, size - 1) * tail(index + curvature * c), 0, 300)
    return model(size, f"{index} - x1 + {curvature} * ({terms(size, 'x{}^2', first=2)})"), exact


def _lognormal_product():
    law = {"law": "lognormal", "mean": 1, "cv": 0.1}
    return model(alike(6, law), "3.55 * x1 * x2 * x3 - x4 * x5 * x6"), tail(
        math.log(3.55) / math.sqrt(6 * math.log(1.01))
    )


def _under_one_load():
    variables = {"F": {"mean": 1, "cv": 0.1}, **alike(5, {"mean": 2.45, "cv": 0.1})}
    exact = quad(
        lambda f: stats.norm.pdf(f, 1, 0.1) * -math.expm1(5 * stats.norm.logsf(f, 2.45, 0.245)), 0, 2
    )
    return model(variables, *(f"x{i} - F" for i in range(1, 6))), exact


_EXPONENTIAL = {"law": "exponential", "mean": 1}

# Failure probabilities near 1e-7, on margins that are nearly flat at one design point: FORM should do.
NEARLY_FLAT = {
    "normal against normal": lambda: pair(("normal", 2.37, 0.1), ("normal", 1, 0.1)),
    "lognormal against Gumbel": lambda: pair(("lognormal", 3.85, 0.1), ("gumbel", 1, 0.2)),
    "lognormal against gamma": lambda: pair(("lognormal", 2.83, 0.1), ("gamma", 1, 0.2)),
    "product of six lognormals": _lognormal_product,
    "five elements under one load": _under_one_load,
    "three margins in parallel": lambda: (
        model(6, "3.7 - x1 - x2", "3.7 - x3 - x4", "3.7 - x5 - x6", parallel=[["g1", "g2", "g3"]]),
        tail(3.7 / 2**0.5) ** 3,
    ),
}

# Likewise rare, but curved or with several design points: FORM is out by a factor.
CURVED = {
    "Weibull against normal": lambda: pair(("weibull", 3.9, 0.1), ("normal", 1, 0.15)),
    "sphere in 3 variables": lambda: (model(3, f"35 - ({terms(3, 'x{}^2')})"), stats.chi2.sf(35, 3)),
    "convex in 10 variables": lambda: _paraboloid(4.4, 0.15, 10),
    "product of three normals": lambda: (
        model(3, "30 - x1 * x2 * x3"),
        2 * quad(lambda w: special.k0(w) / math.pi * tail(30 / w), 0, 200),
    ),
    "a steep branch behind a shallow one": lambda: (
        model(12, f"min(5.5 - x1, 10 * (5.2 * sqrt(11) - ({terms(12, first=2)})))"),
        tail(5.5) + tail(5.2),
    ),
    "a corner": lambda: (model(4, "2.1 - min(x1, x2, x3, x4)"), tail(2.1) ** 4),
    "sum of five uniforms": lambda: (
        model(alike(5, {"law": "uniform", "tolerance": [0, 1]}), f"{terms(5)} - 0.1"),
        0.1**5 / 120,
    ),
    "sum of six exponentials": lambda: (
        model(alike(6, _EXPONENTIAL), f"28 - ({terms(6)})"),
        stats.gamma.sf(28, 6),
    ),
}

LARGE = {
    "twenty branches in 40 variables": lambda: (
        model(40, f"8 - max({','.join(f'x{i} + x{i + 1}' for i in range(1, 40, 2))})"),
        20 * tail(8 / 2**0.5),
    ),
    "eighty branches in 40 variables": lambda: (
        model(40, f"5.9 - max({terms(40, 'abs(x{})', ',')})"),
        80 * tail(5.9),
    ),
    "sphere in 30 variables": lambda: (model(30, f"88 - ({terms(30, 'x{}^2')})"), stats.chi2.sf(88, 30)),
    "concave in 10 variables": lambda: _paraboloid(6.9, -0.1, 10),
    "fifty margins in 100 variables": lambda: (
        model(100, *(f"8.3 - x{i} - x{i + 1}" for i in range(1, 100, 2))),
        50 * tail(8.3 / 2**0.5),
    ),
}
