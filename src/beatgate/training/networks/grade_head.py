"""A small head that learns people's grades from a network's features, and leaves that network as it is."""

import torch
from torch import Tensor, nn


class GradeHead(nn.Module):
    centre: Tensor
    scale: Tensor

    def __init__(self, features: int, hidden: int = 48, dropout: float = 0.3) -> None:
        super().__init__()
        self.register_buffer("centre", torch.zeros(features))
        self.register_buffer("scale", torch.ones(features))
        self.layers = nn.Sequential(nn.Dropout(dropout), nn.Linear(features, hidden), nn.ReLU(), nn.Linear(hidden, 1))

    @classmethod
    def of(cls, state: dict[str, Tensor]) -> "GradeHead":
        hidden, features = state["layers.1.weight"].shape
        head = cls(features, hidden)
        head.load_state_dict(state)
        return head.eval()

    def forward(self, features: Tensor) -> Tensor:
        # The limit keeps a signal unlike any in training from giving a wild answer.
        return self.layers(((features - self.centre) / self.scale).clamp(-5, 5))[:, 0]


Heads = dict[str, GradeHead]  # by task
