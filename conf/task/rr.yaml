# @package tasks
rr:
  _target_: beatgate.quality.tasks.ExactIntervals
  max_jitter: 0.3
  window_s: ${oc.select:window_s,10.0}
