# @package _global_
# A second round for the result of experiment=beatnet, on other synthetic ECG and noise: add init_from=RUN.
defaults:
  - beatnet
  - _self_

init_from: ???
stages: [finetune]
seed: 1
synthetic: {seed: 1}
finetune: {epochs: 30, lr: 3.5e-3, frozen_epochs: 0}
