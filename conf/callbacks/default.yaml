# Built afresh for each stage. Switch one off with callbacks.NAME=null.
best_checkpoint:  # a stage ends at best.ckpt, or without this callback at its last epoch
  _target_: pytorch_lightning.callbacks.ModelCheckpoint
  dirpath: ${output_dir}/${stage}
  filename: best
  monitor: val/loss
  mode: min
  enable_version_counter: false
  save_on_train_epoch_end: true
freeze:
  _target_: beatgate.training.callbacks.FreezeLayers
  layers: ${model.early_layers}
  epochs: ${${stage}.frozen_epochs}
learning_rate:
  _target_: pytorch_lightning.callbacks.LearningRateMonitor
progress_bar:
  _target_: beatgate.training.callbacks.ProgressBar
