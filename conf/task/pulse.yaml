# @package tasks
hr:  # in motion a pulse may be marked on its fall, so only the rate counts
  _target_: beatgate.quality.tasks.HeartRate
  max_error: 0.1
  min_matched: 0.0
rr:
  _target_: beatgate.quality.tasks.ExactIntervals
  max_jitter: 0.12
  window_s: ${oc.select:window_s,10.0}
