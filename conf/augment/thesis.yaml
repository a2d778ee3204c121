# The eight augmentations of Syversen (2025), table 7.1. Ranges that it leaves open are ours.
_target_: beatgate.training.transforms.Recipe
strength: 1.0
thesis:
  _target_: beatgate.training.transforms.SomeOf
  count: [1, 3]
  gaussian_noise: {_target_: beatgate.training.transforms.GaussianNoise, p: 1.0, size: [0.02, 0.4]}
  scaling: {_target_: beatgate.training.transforms.Scale, p: 1.0, gain: [0.6, 1.4]}
  wander: {_target_: beatgate.training.transforms.Sine, p: 1.0, hz: [0.05, 0.2], size: [0.3, 3.0]}
  inversion: {_target_: beatgate.training.transforms.Invert, p: 1.0}
  interference: {_target_: beatgate.training.transforms.Sine, p: 1.0, hz: [3.0, 60.0], size: [0.07, 0.7]}
  offset: {_target_: beatgate.training.transforms.Offset, p: 1.0, sd: 1.0}
  low_pass: {_target_: beatgate.training.transforms.LowPass, p: 1.0, cutoff_hz: [15.0, 60.0]}
  high_pass: {_target_: beatgate.training.transforms.HighPass, p: 1.0, cutoff_hz: [0.3, 2.0], causal: false}
