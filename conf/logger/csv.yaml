# `beatgate rank` draws its curves from these files.
csv:
  _target_: pytorch_lightning.loggers.CSVLogger
  save_dir: ${output_dir}/${stage}
  name: csv
