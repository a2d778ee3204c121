# The transforms apply from top to bottom, each to the share p of the examples. Switch one off with augment.NAME=null.
_target_: beatgate.training.transforms.Recipe
strength: 1.0  # multiplies every p, and the size of each effect

crop: {_target_: beatgate.training.transforms.Crop, p: 1.0, speed_sd: 0.18, speeds: [0.65, 1.45], shortest_rr_s: 0.25}

# Without these, a network learns to put a beat wherever the rhythm expects one.
rhythm:
  _target_: beatgate.training.transforms.OneOf
  pause: {_target_: beatgate.training.transforms.Pause, p: 0.04, duration_s: [0.4, 7.0]}
  dropped_beats: {_target_: beatgate.training.transforms.DroppedBeats, p: 0.035}
  complete_block: {_target_: beatgate.training.transforms.CompleteBlock, p: 0.035, escape_bpm: [24.0, 50.0]}
  asystole: {_target_: beatgate.training.transforms.CompleteBlock, p: 0.012, escape_bpm: [4.5, 9.0]}
  ectopic_beats: {_target_: beatgate.training.transforms.EctopicBeats, p: 0.03, size: [0.5, 3.0]}

# Other leads, hearts and devices
equaliser: {_target_: beatgate.training.transforms.Equaliser, p: 0.5, sd: 0.4}
phase_turn: {_target_: beatgate.training.transforms.PhaseTurn, p: 0.3, sd_rad: 0.7}
high_pass: {_target_: beatgate.training.transforms.HighPass, p: 0.25, cutoff_hz: [0.4, 8.0]}
low_pass: {_target_: beatgate.training.transforms.LowPass, p: 0.2, cutoff_hz: [14.0, 45.0]}
echo: {_target_: beatgate.training.transforms.Echo, p: 0.12, delay_s: [0.015, 0.06], gain: [-0.7, 0.8]}
gain_drift: {_target_: beatgate.training.transforms.GainDrift, p: 1.0, sd: [0.02, 0.3]}
align_targets: {_target_: beatgate.training.transforms.AlignTargets}

noise:
  _target_: beatgate.training.transforms.OneOf
  open_lead:
    _target_: beatgate.training.transforms.OpenLead
    p: 0.015
    hum: [1.4, 11.0]
    hiss: [0.3, 0.7]
    handling: [0.0, 0.2]
  hiss_alone: {_target_: beatgate.training.transforms.HissAlone, p: 0.02}
  # Motion can be as rhythmic as a heart. Other layers hide that, so the network must also meet it bare.
  motion_alone: {_target_: beatgate.training.transforms.NoiseAlone, p: 0.04, bank: lifelike, level: [0.15, 1.3]}
  # The same noise must come with ECG too, or its bareness alone would pass for a missing heart.
  motion: {_target_: beatgate.training.transforms.AddNoise, p: 0.18, bank: lifelike, level: [0.15, 1.3]}
  # Under noise a pause is never quiet. Without these, the network would take every quiet stretch for a dropout.
  quiet_pause: {_target_: beatgate.training.transforms.Pause, p: 0.015, duration_s: [0.4, 7.0]}
  quiet_dropped_beats: {_target_: beatgate.training.transforms.DroppedBeats, p: 0.03}
  quiet_asystole: {_target_: beatgate.training.transforms.CompleteBlock, p: 0.008, escape_bpm: [4.5, 9.0]}
  layers:
    _target_: beatgate.training.transforms.Compose
    p: 0.692
    no_ecg: {_target_: beatgate.training.transforms.NoiseAlone, p: 0.067, level: [0.01, 10.0]}
    strong:
      _target_: beatgate.training.transforms.AddNoise
      p: 0.8
      level: [0.04, 0.55]
      skew: 1.5
      burst_share: 0.45
      burst_reach_s: [0.15, 3.0]
      burst_edge_s: [0.02, 0.6]
      burst_gain: [0.8, 5.0]
      quiet_gain: [0.02, 0.5]
    weak:
      _target_: beatgate.training.transforms.AddNoise
      p: 0.45
      level: [0.015, 0.25]
      burst_share: 0.4
      burst_reach_s: ${..strong.burst_reach_s}
      burst_edge_s: ${..strong.burst_edge_s}
      burst_gain: ${..strong.burst_gain}
      quiet_gain: ${..strong.quiet_gain}
    floor: {_target_: beatgate.training.transforms.AddNoise, p: 0.85, level: [0.001, 0.05]}

# Faults of the recorder
saturation: {_target_: beatgate.training.transforms.Saturation, p: 0.07, most_clipped: 0.12}
# A longer dropout is rejected before the network sees it, and would only teach it to doubt a quiet pause.
dropout: {_target_: beatgate.training.transforms.Dropout, p: 0.02, duration_s: [0.05, 0.35]}
overload:
  _target_: beatgate.training.transforms.Overload
  p: 0.035
  duration_s: [0.05, 3.0]
  jump_sd: 5.0
  recovery_per_s: [0.0, 8.0]
coarse_converter: {_target_: beatgate.training.transforms.CoarseConverter, p: 0.05, step: [0.02, 0.15]}
