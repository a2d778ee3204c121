module:
  _target_: beatgate.training.modules.ClassifierModule
datamodule:
  _target_: beatgate.training.data.ClassifierData
network:
  _target_: beatgate.training.networks.ResNetSE
  channels: [32, 64, 128]
  hidden: 64
  dropout: 0.5
signal: {_target_: beatgate.signals.Ecg}
conditioning: {fs: 500.0, low_hz: 0.5, high_hz: 150.0, order: 5, scaling: minmax, margin_s: 0.0}
early_layers: [stem, blocks.0]
optimizer:
  _target_: torch.optim.Adam
  weight_decay: 1.0e-4
threshold_rule: f1
objective: f1  # on validation data; what a sweep maximises
