# TELE joins fine-tuning, split by record, and so is no longer an external test.
defaults:
  - thesis
  - _self_

datasets:
  tele:
    external: false
