"""The predicted error of M against the spread of estimates from simulated raw files."""

import numpy as np
import pytest

from fishsteps.inputs.config.load import load_config
from fishsteps.planning.parts import Scheme
from fishsteps.simulation.simulate import simulate
from fishsteps.simulation.write import write_fishery
from fishsteps.steps.assess import compute

REPLICATES = 150
PILOTS = 10
# Landings, fish measured from each, and the quota of aged fish in a length class.
DESIGNS = [(4, 50, 5), (3, 400, 12), (30, 120, 40)]


@pytest.mark.study
def test_predicted_error_of_M_is_within_a_fifth_of_the_simulated_spread(
    fishery, pilot_of, tmp_path
):
    pilots = [pilot_of(fishery, seed).precision for seed in range(PILOTS)]
    spreads, ratios = [], []
    for number, (landings, measured, quota) in enumerate(DESIGNS, 1):
        sampled = fishery.but(sampled_landings=landings, measured=measured, aged_per_class=quota)
        found, aged = [], []
        for replicate in range(REPLICATES):
            simulation = simulate(sampled, 1000 * number + replicate)
            config = load_config(write_fishery(simulation, tmp_path))
            M = compute(config, tmp_path, ["fit"])["fit"].summary["M"]
            found.append((M["estimate"], M["se"]))
            aged.append(simulation.frames["ages"]["count"].sum() / simulation.truth.sampled.sum())
        scheme = Scheme(landings, measured, float(np.mean(aged)))
        predicted = np.array([pilot.at(scheme)["se_M"] for pilot in pilots])
        estimates, errors = np.transpose(found)
        spreads.append(estimates.std(ddof=1))
        ratios.append(predicted / spreads[-1])
        print(
            f"{scheme}: mean M {estimates.mean():.4f}, spread {spreads[-1]:.4f}, mean reported "
            f"error {errors.mean():.4f}, median prediction {np.median(predicted):.4f}, "
            f"prediction over spread {ratios[-1].round(2)}",
            flush=True,
        )
    # A planner that ignored the design could not pass.
    assert max(spreads) > 2 * min(spreads)
    assert np.median(ratios, axis=1) == pytest.approx(1, abs=0.2)
    assert (np.abs(np.array(ratios) - 1) <= 0.2).mean() >= 0.8
