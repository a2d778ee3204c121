defaults:
  - _self_
  - common

output_dir: runs/stress_${now:%Y-%m-%d_%H-%M-%S}
methods: [beatnet, resnet-se, elgendi, orphanidou, zhao, kramer, ho]
own_methods: {}  # NAME: {_target_: a function of (ecg, fs), threshold: optional}, for use in methods
sources: [heart_rate, white, mains_50, muscle, hand_movement, walking, baseline_wander, electrode_motion]
heart_rates_bpm: [80, 120, 150, 170, 190, 220, 260, 320, 500, 700, 950]
snrs_db: [15, 10, 5, 0, -5, -10, -15, -25]
signals: 100  # a step
fs: 250.0
seed: 2000000  # apart from training's

hydra:
  help:
    template: |
      usage: beatgate stress [KEY=VALUE ...]

      Raises noise in steps until each method gives up.
      Example: beatgate stress 'methods=[beatnet,ho]' 'sources=[white]' signals=20

      Keys and their defaults:

      $CONFIG
      Hydra's own flags: beatgate stress --hydra-help
