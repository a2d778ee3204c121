import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from beatgate import BeatgateError
from beatgate.physiology import measure_movement
from beatgate.physiology.intensity import IntensityRules, classify_intensity, step_totals
from beatgate_synth import Phase, simulate


def acted(*phases, fs=25):
    return simulate(
        [Phase(activity, s, 80, 30, *cadence) for activity, s, *cadence in phases], fs=50, acceleration_fs=fs
    )


@pytest.mark.parametrize(
    ("activity", "cadence"), [("walking", 55), ("walking", 80), ("walking", 125), ("running", 150), ("running", 195)]
)
@pytest.mark.parametrize("fs", [12.5, 200])
def test_steps_from_a_frail_walk_to_a_run(activity, cadence, fs):
    made = acted(("standing", 20), (activity, 120, cadence), ("standing", 20), fs=fs)
    movement = measure_movement(made.acceleration_g, fs)
    assert movement.steps.sum() == pytest.approx(made.steps, rel=0.05)
    assert set(movement.activity[30:130]) == {activity}


def test_unit_and_orientation_change_nothing():
    xyz = acted(("sitting", 30), ("walking", 60)).acceleration_g
    steps = measure_movement(xyz, 25).steps
    for seed, per_g in enumerate((1, 1000, 9.80665)):
        assert measure_movement(Rotation.random(rng=seed).apply(xyz) * per_g, 25).steps == pytest.approx(
            steps, abs=0.05
        )


def test_raw_counts_are_refused():
    with pytest.raises(BeatgateError, match="scale"):
        measure_movement(acted(("walking", 20)).acceleration_g * 256 + 2048, 25)


@pytest.mark.parametrize("filler", [-2, np.nan])
def test_gaps_and_placeholders_are_missing(filler):
    xyz = acted(("walking", 180, 120)).acceleration_g
    xyz[60 * 25 : 120 * 25] = filler
    movement = measure_movement(xyz, 25)
    assert set(movement.activity[60:120]) == {"missing"}
    totals = step_totals(movement, IntensityRules())
    assert (totals["steps"], totals["mvpa_steps_min"], totals["recorded_s"]) == (pytest.approx(240, abs=8), 2, 120)


def test_chunks_join_without_a_seam():
    movement = measure_movement(acted(("walking", 3700, 110), fs=12.7).acceleration_g, 12.7)
    assert 60 * movement.steps[5:-5] == pytest.approx(110, rel=0.02)


def test_postures_transitions_and_intensity():
    made = acted(
        ("lying", 60),
        ("sitting", 60),
        ("standing", 30),
        ("walking", 60, 70),
        ("walking", 60, 115),
        ("standing", 30),
        ("sitting", 60),
    )
    movement = measure_movement(made.acceleration_g, 25)
    assert np.flatnonzero(movement.activity == "sit_to_stand") == pytest.approx([120], abs=1)
    assert np.flatnonzero(movement.activity == "stand_to_sit") == pytest.approx([300], abs=1)
    expected = ["lying"] * 2 + ["sedentary"] * 3 + ["light"] * 2 + ["mvpa"] * 2 + ["sedentary"] * 3
    assert classify_intensity(movement, IntensityRules()).tolist() == expected
    assert classify_intensity(movement, IntensityRules(mvpa_steps_per_min=60))[5] == "mvpa"
