import pytest
import torch

from beatgate.training.modules import BeatLoss

beat_loss = BeatLoss(hard_window_exponent=0.5)


def test_a_beat_of_unsure_timing_costs_less_than_a_doubtful_one():
    target, spread, doubtful = torch.zeros(3, 1, 21)
    target[0, 10], spread[0, 9:12], doubtful[0, 10] = 1, 1 / 3, 1 / 3
    exact, unsure, doubted = (beat_loss(torch.logit(cells, 1e-6), target) for cells in (target, spread, doubtful))
    assert exact == pytest.approx(0, abs=1e-4)
    assert exact < unsure < doubted


def loss_and_gradient(logits, target):
    logits = logits.clone().requires_grad_()
    loss = beat_loss(logits, target)
    return loss.item(), torch.autograd.grad(loss, logits)[0]


def test_a_hopeless_window_counts_in_the_loss_but_pulls_less_than_a_readable_one():
    target, logits = torch.zeros(2, 21), torch.full((2, 21), -9.0)
    target[:, 10], logits[:, 10] = 1, torch.tensor([2.0, -5.0])
    loss, gradient = loss_and_gradient(logits, target)
    alone = [loss_and_gradient(logits[[row]], target[[row]]) for row in range(2)]
    assert loss == pytest.approx((alone[0][0] + alone[1][0]) / 2)
    readable, hopeless = (gradient[row, 10] / alone[row][1][0, 10] for row in range(2))
    assert readable > 0.5 > hopeless > 0


def test_noise_alone_pulls_no_less_the_more_it_passes_for_a_heart():
    target, logits = torch.zeros(8, 21), torch.full((8, 21), -9.0)
    logits[:2, 10] = torch.tensor([0.0, 5.0])
    gradient = loss_and_gradient(logits, target)[1]
    alone = [loss_and_gradient(logits[[row]], target[[row]])[1] for row in range(2)]
    faintly, strongly = (float(gradient[row, 10] / alone[row][0, 10]) for row in range(2))
    assert strongly == pytest.approx(faintly, rel=1e-4)


def test_a_flawless_batch_has_no_loss_and_no_gradient():
    loss, gradient = loss_and_gradient(torch.full((2, 21), -200.0), torch.zeros(2, 21))
    assert loss == 0 and not gradient.any()
