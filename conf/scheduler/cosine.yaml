# A scheduler that takes total_steps is given the stage's, and moves at each step.
_target_: beatgate.training.schedulers.WarmCosine
warm_up_share: 0.03
final_share: 0.005
