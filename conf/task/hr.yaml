# @package tasks
hr:
  _target_: beatgate.quality.tasks.HeartRate
  max_error: 0.1
  min_matched: 0.5
