# @package tasks
readable:
  _target_: beatgate.quality.tasks.Graded
