"""The axes of a network, and their values, as a reader sees them."""

_AXIS_NAMES = {
    "label": "Life table",
    "e0": "e₀ (years)",
    "e0_female": "Female e₀ (years)",
    "e0_male": "Male e₀ (years)",
    "e0_gain": "Yearly gain in e₀",
    "k": "k",
    "pattern": "Fertility pattern",
    "grr": "GRR",
    "tfr": "TFR",
    "nrr": "NRR",
    "r": "r",
    "grr_decline": "Yearly fall in GRR",
    "scale": "Migration scale",
    "e0_onset": "Year in which e₀ starts to change",
    "e0_duration": "Years over which e₀ changes",
    "final_e0": "Final e₀ (years)",
    "initial_e0": "Initial e₀ (years)",
    "grr_onset": "Year in which the GRR starts to change",
    "grr_duration": "Years over which the GRR changes",
    "final_grr": "Final GRR",
    "initial_grr": "Initial GRR",
}


def axis_name(name: str) -> str:
    return _AXIS_NAMES.get(name, name if ":" in name else name.replace("_", " ").capitalize())


def key_text(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:.8g}"
