_target_: beatgate.training.transforms.Recipe
strength: 1.0
