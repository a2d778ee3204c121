"""What a model costs."""

from beatgate.quality.runtime import Model

COSTS = ("parameters", "macs", "onnx_bytes")


def cost_of(model: Model) -> dict[str, int | None]:
    """`macs` are the multiply-accumulates of one window. A model of an older format knows only its size."""
    return dict.fromkeys(COSTS) | model.spec.cost | {"onnx_bytes": len(model.content)}
