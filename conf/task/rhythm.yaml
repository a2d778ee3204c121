# @package tasks
rhythm:  # each value is the least probability at which the model says so
  _target_: beatgate.quality.tasks.Rhythm
  label: 0.7
  fibrillation: 0.35
  ventricular: 0.9  # a runner's stride can look much like it
