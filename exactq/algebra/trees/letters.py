"""The Greek letters, by the names that symbols have."""

GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lamda mu nu xi pi rho sigma tau "  # noqa: SIM905
        "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega".split(),
        strict=True,
    )
)
# Look-alikes from keyboards and PDFs: the micro sign, and the variant forms.
LETTERS = GREEK | {"µ": "mu", "ϱ": "rho", "ϵ": "epsilon", "ϑ": "theta", "ϕ": "phi"}
SUBSCRIPT_DIGITS = "₀₁₂₃₄₅₆₇₈₉"
#: The LaTeX of each name that is one letter on the page.
COMMANDS = {name: "\\" + name.replace("lamda", "lambda") for name in (*GREEK.values(), "ell")}
