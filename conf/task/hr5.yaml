# @package tasks
hr5:
  _target_: beatgate.quality.tasks.HeartRate
  max_error: 0.05
  min_matched: 0.5
