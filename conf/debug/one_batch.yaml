# @package _global_
# One batch of training and of validation in each stage, then calibration and export.
test: false
synthetic: {train: 256, val: 64}
pretrain: {epochs: 1}
finetune: {epochs: 1, augmented_copies: 1}
calibration: {max_windows: 32, detectors: []}
trainer: {limit_train_batches: 1, limit_val_batches: 1, log_every_n_steps: 1, compile: false}
