"""Runs in the peers' own environment: fits a Weibull law with each, and prints the results as JSON.

Arguments: a file of lives (.npy, with rows time, event and entry), then the peers to run.
"""

import json
import sys
import time as clock

import numpy as np


def with_lifelines():
    from lifelines import WeibullFitter

    def fit(time, event, entry):
        fitted = WeibullFitter().fit(time, event, entry=entry)
        return fitted.rho_, fitted.lambda_

    return fit


def with_relife():
    from relife.lifetime_models import Weibull

    def fit(time, event, entry):
        shape, rate = Weibull().fit(time, event=event.astype(bool), entry=entry).get_params()
        return shape, 1 / rate

    return fit


def with_surpyval():
    from surpyval import Weibull

    def fit(time, event, entry):
        fitted = Weibull.fit(x=time, c=1 - event.astype(int), tl=entry)
        return fitted.params[1], fitted.params[0]

    return fit


PEERS = {"lifelines": with_lifelines, "relife": with_relife, "surpyval": with_surpyval}

if __name__ == "__main__":
    lives, results = np.load(sys.argv[1]), {}
    for name in sys.argv[2:]:
        fit = PEERS[name]()
        fit(*lives[:, :2000])  # so that no lazy import is timed
        start = clock.perf_counter()
        shape, scale = fit(*lives)
        results[name] = {
            "seconds": clock.perf_counter() - start,
            "shape": float(shape),
            "scale": float(scale),
        }
    print(json.dumps(results))
