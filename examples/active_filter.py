"""The cheapest third-order low-pass filter of stock parts that keeps its band as they scatter.

An RC section feeds a Sallen-Key stage. Resistors are within 1% and capacitors within 5%. The
ripple must hold at every frequency of the pass band, and not only at a few, so the frequency is an
uncertain quantity. It draws the worst-case response in active_filter.png.
"""

import itertools

import numpy as np
from matplotlib.figure import Figure

import parbp

E24 = [10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30]
E24 += [33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91]
KILOHMS = [value / decade for decade in (10, 1) for value in E24]
# Film capacitors, with made-up prices in cents.
PRICES = {1: 6, 1.5: 6, 2.2: 7, 3.3: 7, 4.7: 8, 6.8: 9, 10: 10, 15: 12, 22: 14, 33: 17, 47: 21}
CAPACITORS = {f"{size} nF": {"nanofarads": size, "price": price} for size, price in PRICES.items()}
PERCENT = [1, 1, 1, 5, 5, 5]  # the tolerances of the resistors, and of the capacitors

PASS_BAND, STOP_BAND = 0.3, 1.0  # kHz
MOST_GAIN, MOST_LOSS, LEAST_STOP = 1, 2, 32  # dB


def loss(kilohertz, r0, r1, r2, c0, c1, c2):
    """The power that goes in, for each unit that comes out."""
    w = 2e-3 * np.pi * kilohertz  # in radians for each kilohm and nanofarad
    stage = (1 - w**2 * r1 * r2 * c1 * c2) ** 2 + (w * c2 * (r1 + r2)) ** 2
    return (1 + (w * r0 * c0) ** 2) * stage


model = parbp.Model("active filter")
resistors = [model.choice(f"R{k}", KILOHMS) for k in range(3)]
capacitors = [model.catalogue(f"C{k}", CAPACITORS) for k in range(3)]
parts = [*resistors, *(each.nanofarads for each in capacitors)]
passing = loss(model.uncertain("kilohertz", 0, PASS_BAND), *parts)
model.add(passing >= 10 ** (-MOST_GAIN / 10), label="peak")
model.add(passing <= 10 ** (MOST_LOSS / 10), label="droop")
model.add(loss(STOP_BAND, *parts) >= 10 ** (LEAST_STOP / 10), label="stop band")
model.minimize(sum(each.price for each in capacitors), name="cents")

tolerance = {part: f"{percent}%" for part, percent in zip(parts, PERCENT, strict=True)}
best = parbp.optimize(model, tolerance=tolerance)
print(best)

# The picture takes the corners of the tolerances. The proof covers all that is between them too.
nominal = np.array([best[part][0] for part in parts])
corners = nominal * (
    1 + np.array(list(itertools.product((-1, 1), repeat=6))) * np.array(PERCENT) / 100
)
kilohertz = np.geomspace(0.03, 1.5, 400)
gains = -10 * np.log10(loss(kilohertz, *corners.T[:, :, None]))

figure = Figure(figsize=(9, 3.4), layout="constrained")
for axes in figure.subplots(1, 2):
    axes.fill_between(
        kilohertz, gains.min(axis=0), gains.max(axis=0), alpha=0.3, label="worst cases"
    )
    axes.plot(kilohertz, -10 * np.log10(loss(kilohertz, *nominal)), label="nominal")
    axes.hlines([MOST_GAIN, -MOST_LOSS], 0, PASS_BAND, "firebrick", label="limits")
    axes.hlines(-LEAST_STOP, STOP_BAND, 1.5, "firebrick")
    axes.set(xlabel="frequency in kHz", ylabel="gain in dB")
whole, pass_band = figure.axes
whole.set(xscale="log", xlim=(0.03, 1.5), title=f"The cheapest filter: {best.value:.0f} cents")
whole.legend()
pass_band.set(xlim=(0.03, 1.15 * PASS_BAND), ylim=(-3, 2), title="Its pass band")
if __name__ == "__main__":
    figure.savefig("active_filter.png")
