"""From a file's parameters to a list of wave systems: checked, completed with stated defaults, and adding up."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wwpost.core.angles import bearing
from wwpost.core.arrays import Array, Flags, Floats, Indices
from wwpost.core.errors import InputError
from wwpost.core.partitions import Partitions
from wwpost.shapes import dispersion
from wwpost.shapes.forms import SHAPES, USUAL_GAMMA, USUAL_WIDTH, Sea
from wwpost.shapes.rules import SynthesisRules
from wwpost.shapes.spectra import RANGES
from wwpost.shapes.spreading import WIDEST_SPREAD, moment_length

MEAN_PERIODS = {"tm01": 0.834, "te": 0.903, "tm02": 0.777}
"""Over the peak period, in the usual JONSWAP spectrum."""
TYPED = ("line", "shape", "jonswap_gamma", "sigma")
"""What typed sea states have beyond WW3's parameters. `shape` counts in `SHAPES`."""
FITTED = len(SHAPES)
"""The number of the shape that bends to a system's mean periods, width and peakedness."""
_NAMES = ("hs", "tp", *MEAN_PERIODS, "dir", "peak_dir", "spread", "wind_sea_fraction", "width", "qp", "gamma", *TYPED)
_NEEDED = (("tp", *MEAN_PERIODS), ("dir", "peak_dir"))
_LEAST_LISTED = 0.8  # of the energy; below it the rest is a system of its own, if the whole has what one needs
_NEGLIGIBLE_HS = 0.1  # m; below it a model's bulk values are noise
_MODEL_GAMMA = 2.0  # a model's peaks are blunter than those that JONSWAP measured
_USUAL_SPREAD, _SWELL_SPREAD = 30.0, 20.0
_WIND_SEA_STEEPNESS = 0.025


@dataclass(frozen=True, eq=False)
class Systems:
    """The systems that have energy, in the order of their `owner`, the flat index of their time and station.

    `whole` has the spectra's own values, and `listed`, the variance that the file's systems had together.
    `defaults` counts the systems that took each default.
    """

    source: Partitions
    owner: Indices
    values: dict[str, Floats]
    whole: dict[str, Floats]
    defaults: Counter[str]

    def __getitem__(self, name: str) -> Floats:
        return self.values[name]

    def sea(self, which: Flags) -> Sea:
        names = ("hs", "peak", "jonswap_gamma", "sigma", "wind_speed", "depth")
        return Sea(*(self[name][which, None] for name in names))

    def refuse(self, wrong: Flags, cause: Callable[[int], str], remedy: str) -> None:
        if wrong.any():
            at = int(np.argmax(wrong))
            line = self["line"][at]
            place = _node(self.source, int(self.owner[at])) if np.isnan(line) else f"line {line:.0f}"
            raise InputError(cause(at), remedy, place=place)

    def default(self, name: str, which: Flags, value: Floats | float, words: str) -> None:
        """Fill in what these systems lack."""
        if np.any(lacking := which & np.isnan(self[name]) & ~np.isnan(value)):
            self.values[name] = np.where(lacking, value, self[name])
            self.defaults[words] += int(lacking.sum())


def complete(source: Partitions, rules: SynthesisRules, typed: bool, wind_sea_slot: int | None = None) -> Systems:
    """Every system gets a `peak`, `dir`, `spread` and `shape`, and together they have the whole spectrum's height."""
    empty = np.full(source["hs"].shape, np.nan)
    table = {name: source.values.get(name, empty).reshape(-1, source.slots).astype(float) for name in _NAMES}
    _check(source, table)
    heights = table["hs"]
    listed = np.nansum(heights[:, 1:] ** 2, axis=1)
    whole = {name: table[name][:, 0].copy() for name in MEAN_PERIODS}
    whole |= {"hs": source.whole_heights().ravel().astype(float), "listed": listed / 16}
    described = [np.isfinite([table[name][:, 0] for name in names]).any(axis=0) for names in _NEEDED]
    lacks_much = (listed < _LEAST_LISTED * whole["hs"] ** 2) & (np.all(described, axis=0) | (listed == 0))
    _make_rest(table, np.where(lacks_much, whole["hs"] ** 2 - listed, 0.0), listed > 0)
    heights[:, 1:] *= np.where(lacks_much, 1.0, whole["hs"] / np.sqrt(np.maximum(listed, 1e-300)))[:, None]

    owner, slot = np.nonzero(heights > 0)
    values = {name: column[owner, slot] for name, column in table.items()}
    values |= {
        name: source.get(name).ravel()[owner].astype(float) for name in ("depth", "wind_speed", "wind_direction")
    }
    values["depth"][values["depth"] <= 0] = np.nan
    systems = Systems(source, owner, values, whole, Counter())
    _complete_peaks(systems, slot == 0)
    windy = _is_wind_sea(systems, slot, wind_sea_slot)
    _complete_directions(systems, rules, typed, windy, slot == 0)
    _complete_shapes(systems, rules, typed)
    return systems


def _node(source: Partitions, spectrum: int) -> str:
    time, station = divmod(spectrum, len(source.stations))
    x, y = source.stations.x[station], source.stations.y[station]
    position = f" at ({x:.7g}, {y:.7g})" if np.isfinite(x + y) else ""
    return f"node {source.stations.names[station]}{position}, {source.times[time]}"


def _check(source: Partitions, table: dict[str, Floats]) -> None:
    live = table["hs"] > 0
    live[:, 0] = table["hs"][:, 0] > _NEGLIGIBLE_HS
    ranges = {"hs": RANGES["hs"], **dict.fromkeys(("tp", *MEAN_PERIODS), (1e-3, 1e5))}
    ranges |= {"dir": RANGES["direction"], "spread": RANGES["spread"], "jonswap_gamma": RANGES["gamma"]}
    for name, (least, most) in (ranges | {"sigma": RANGES["sigma"]}).items():
        wrong = (table[name] < least) | (table[name] > most)
        if np.any(refused := wrong & (live | (name == "hs"))):
            spectrum, slot = np.argwhere(refused)[0]
            line, which = table["line"][spectrum, slot], f"system {slot}" if slot else "the whole spectrum"
            cause = f"{name.removeprefix('jonswap_')} is {table[name][spectrum, slot]:g}"
            cause += "" if name == "hs" else f" with a height of {table['hs'][spectrum, slot]:g} m"
            remedy = f"Give {least:g} to {most:.3g}." if most < 1e5 else "Give a period above 0, or a height of 0."
            place = f"{_node(source, int(spectrum))}, {which}" if np.isnan(line) else f"line {line:.0f}"
            raise InputError(cause, remedy, place=place)
        table[name][wrong] = np.nan


def _make_rest(table: dict[str, Floats], rest: Floats, has_others: Flags) -> None:
    """Slot 0 becomes the system that the list misses. It has the whole's peak, and what remains of its direction."""
    weights = np.nan_to_num(table["hs"]) ** 2 * np.where(np.arange(table["hs"].shape[1]), -1, 1)
    spread = np.where(np.isnan(table["spread"]), _USUAL_SPREAD, table["spread"])
    vectors = moment_length(spread) * np.exp(1j * np.radians(table["dir"]))
    remains = np.sum(np.where(weights != 0, weights * vectors, 0), axis=1) / np.maximum(rest, 1e-30)
    known = has_others & np.isfinite(remains)
    table["dir"][known, 0] = bearing(remains.imag, remains.real)[known]
    table["peak_dir"][known, 0] = np.nan
    known &= np.isfinite(table["spread"][:, 0])
    table["spread"][known, 0] = np.degrees(np.sqrt(2 * (1 - np.minimum(np.abs(remains[known]), 0.98))))
    for name in (*MEAN_PERIODS, "width", "qp", "gamma", "wind_sea_fraction"):
        table[name][has_others & np.isfinite(table["tp"][:, 0]), 0] = np.nan
    table["hs"][:, 0] = np.sqrt(rest)


def _complete_peaks(systems: Systems, is_rest: Flags) -> None:
    every = np.ones_like(is_rest)
    systems.values["peak"] = 1 / systems["tp"]
    for name, share in MEAN_PERIODS.items():
        systems.default("peak", every, share / systems[name], f"the peak period that gives {name}")
    steep = np.sqrt(dispersion.GRAVITY * _WIND_SEA_STEEPNESS / (2 * np.pi * systems["hs"]))
    words = f"for energy that no system lists, the period of a steepness of {_WIND_SEA_STEEPNESS}"
    systems.default("peak", is_rest, np.minimum(steep, 0.5), words)
    remedy = "Give tp, tm01, tm02 or te (PTP for ww3_ounf)."
    systems.refuse(np.isnan(systems["peak"]), lambda at: f"a system of {systems['hs'][at]:.3g} m has no period", remedy)


def _is_wind_sea(systems: Systems, slot: Indices, wind_sea_slot: int | None) -> Flags:
    fraction = systems["wind_sea_fraction"]
    steep = systems.sea(np.ones(slot.size, bool)).steepness[:, 0] > 0.8 * _WIND_SEA_STEEPNESS
    guess = steep if wind_sea_slot is None else np.where(slot > 0, slot == wind_sea_slot, steep)
    return np.where(np.isnan(fraction), guess, fraction > 1 / 3)


def _complete_directions(systems: Systems, rules: SynthesisRules, typed: bool, windy: Flags, is_rest: Flags) -> None:
    systems.default("dir", np.ones_like(windy), systems["peak_dir"], "the peak direction for the mean direction")
    systems.default("dir", is_rest, systems["wind_direction"], "for energy that no system lists, the wind's direction")
    systems["spread"][is_rest & np.isnan(systems["dir"])] = WIDEST_SPREAD
    systems.default("dir", is_rest, 0.0, "for energy that no system lists, all directions alike")
    remedy = "Give dir (PDIR for ww3_ounf)."
    systems.refuse(
        np.isnan(systems["dir"]), lambda at: f"a system of {systems['hs'][at]:.3g} m has no direction", remedy
    )
    if typed or rules.spread is not None:
        spread = _USUAL_SPREAD if rules.spread is None else rules.spread
        systems.default("spread", np.ones_like(windy), spread, f"spread {spread:g} degrees")
    for which, kind, usual in ((windy, "wind sea", _USUAL_SPREAD), (~windy, "swell", _SWELL_SPREAD)):
        systems.default("spread", which, usual, f"spread {usual:g} degrees for {kind}")


def _complete_shapes(systems: Systems, rules: SynthesisRules, typed: bool) -> None:
    number, every = {name: float(at) for at, name in enumerate(SHAPES)}, np.ones(systems.owner.size, bool)
    if rules.shape != "auto":
        systems["shape"][:] = number[rules.shape]
    periods: Array = sum(np.isfinite(systems[name]).astype(int) for name in ("tp", *MEAN_PERIODS))  # type: ignore[assignment]
    systems["shape"][np.isnan(systems["shape"]) & np.isfinite(systems["sigma"])] = number["gaussian"]
    systems["shape"][np.isnan(systems["shape"]) & ((periods > 1) | (not typed))] = FITTED
    systems.default("shape", every, number["jonswap"], "shape jonswap")

    def using(parameter: str) -> Flags:
        return np.isin(systems["shape"], [number[name] for name, shape in SHAPES.items() if parameter in shape.uses])

    # WW3's peak enhancement is the peak's height over that of a Pierson-Moskowitz sea of the same Hs.
    gammas, fitted = np.linspace(1, 10, 50), systems["shape"] == FITTED
    stated = np.interp(systems["gamma"], gammas * (1 - 0.287 * np.log(gammas)), gammas)
    takes = np.isnan(systems["jonswap_gamma"]) & (using("gamma") | fitted)
    systems["jonswap_gamma"][takes] = stated[takes]
    if rules.gamma is not None:
        systems.default("jonswap_gamma", takes, rules.gamma, f"gamma {rules.gamma:g}")
    systems.default("jonswap_gamma", using("gamma"), USUAL_GAMMA, f"gamma {USUAL_GAMMA}")
    systems.default("jonswap_gamma", fitted, _MODEL_GAMMA, f"gamma {_MODEL_GAMMA:g}")
    # A Gaussian's peakedness is fp / (sigma sqrt(pi)).
    takes = np.isnan(systems["sigma"]) & using("sigma") & (systems["qp"] > 0)
    systems["sigma"][takes] = systems["peak"][takes] / (np.sqrt(np.pi) * systems["qp"][takes])
    systems.default(
        "sigma", using("sigma"), USUAL_WIDTH * systems["peak"], f"sigma {USUAL_WIDTH} of the peak frequency"
    )
    systems.default("depth", using("depth"), np.inf, "deep water")
    if lacking := int(np.sum(using("wind_speed") & np.isnan(systems["wind_speed"]))):
        systems.defaults["the wind of a fully developed sea"] += lacking
    shapeless = fitted & (periods == 1) & np.isnan(systems["width"])
    if lacking := int(
        np.sum(shapeless & np.all([np.isnan(systems.whole[name][systems.owner]) for name in MEAN_PERIODS], 0))
    ):
        systems.defaults["an f**-5 tail"] += lacking
