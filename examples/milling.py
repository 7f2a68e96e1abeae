"""Test data and a data sheet: how fast can a mill remove metal, and still leave a smooth surface?

The roughness is a Gaussian process that is fitted to trial cuts, and the spindle's power is a
lookup table. Both are made up. It needs scikit-learn: pip install 'parbp[sklearn]'
"""

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, WhiteKernel
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

import parbp

LOW, HIGH = [2000, 0.04, 0.5], [9000, 0.2, 4]  # rpm, mm for each tooth, and mm
TEETH, WIDTH, CUTTING_ENERGY = 4, 12, 2.2  # mm, and J/mm3
RPM, KILOWATTS = [0, 1500, 3000, 4500, 6000, 9000], [0, 1.4, 2.8, 3.7, 3.7, 2.6]


def trial_cuts(count):
    """Settings, and the roughness in micrometres that each gave. Deep cuts chatter at 5200 rpm."""
    rng = np.random.default_rng(0)
    settings = rng.uniform(LOW, HIGH, (count, 3))
    speed, feed, depth = settings.T
    chatter = 0.5 * depth * np.exp(-(((speed - 5200) / 1300) ** 2))
    return settings, 0.3 + 45 * feed**2 + 0.15 * depth + chatter + rng.normal(0, 0.02, count)


process = GaussianProcessRegressor(RBF([0.3, 1, 1]) + WhiteKernel(1e-3), normalize_y=True)
fit = make_pipeline(MinMaxScaler(), process).fit(*trial_cuts(120))

model = parbp.Model("milling")
speed, feed, depth = map(model.real, ["speed", "feed", "depth"], LOW, HIGH)
removal = speed / 60 * TEETH * feed * depth * WIDTH  # mm3/s
roughness = model.output("roughness", parbp.from_sklearn(fit, [speed, feed, depth]))
model.add(roughness <= 1.2, label="smooth enough")
model.add(CUTTING_ENERGY * removal / 1000 <= parbp.interp(speed, RPM, KILOWATTS), label="power")
model.maximize(removal, name="removal")

best = parbp.optimize(model)
print(best)

# The proof is about the fit. Only another cut at these settings can tell how good the fit is there.
(mean,), (spread,) = fit.predict([best.point], return_std=True)
print(f"\nThe fit itself expects a roughness of {mean:.2f} +/- {2 * spread:.2f}.")
