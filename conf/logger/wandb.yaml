wandb:
  _target_: pytorch_lightning.loggers.WandbLogger
  save_dir: ${output_dir}
  project: beatgate
  group: ${run_name}
  job_type: ${stage}
  name: ${run_name}/${stage}
  offline: false
