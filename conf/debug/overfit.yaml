# @package _global_
# The same batch in every step. A network, loss and optimiser that work bring train/loss close to zero.
defaults:
  - one_batch
  - _self_

pretrain: {epochs: 100}
finetune: {epochs: 100, frozen_epochs: 0}
trainer: {overfit_batches: 1}
