# Every public set that has a test split.
defaults:
  - thesis
  - more-hearts
  - _self_
