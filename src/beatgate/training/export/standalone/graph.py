"""Writing an ONNX graph with Python's operators. Every array has a row for each window."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from onnx import NodeProto, TensorProto, helper, numpy_helper


@dataclass
class Graph:
    opset: int  # that of the network, whose nodes join this graph
    nodes: list[NodeProto] = field(default_factory=list)
    constants: list[TensorProto] = field(default_factory=list)

    def constant(self, values: Any, dtype: type = np.float32) -> "Array":
        self.constants.append(
            numpy_helper.from_array(np.asarray(values, dtype), name := f"constant{len(self.constants)}")
        )
        return Array(self, name)

    def integers(self, values: Any) -> "Array":
        return self.constant(values, np.int64)

    def range(self, count: int) -> "Array":
        return self.op("Range", 0, count, 1)

    def op(self, kind: str, *inputs: Any, **attributes: Any) -> "Array":
        """Inputs that are not arrays of this graph become float constants."""
        names = [(each if isinstance(each, Array) else self.constant(each)).name for each in inputs]
        outputs = [f"step{len(self.nodes)}", *[f"step{len(self.nodes)}_order"] * (kind == "TopK")]
        self.nodes.append(helper.make_node(kind, names, outputs, **attributes))
        return Array(self, outputs[0])


def _operator(kind: str, *, swapped: bool = False) -> Any:
    return lambda self, other: self.graph.op(kind, *((other, self) if swapped else (self, other)))


@dataclass(frozen=True, eq=False)
class Array:
    """Float32, or the flags that a comparison gives. Methods work along the last axis, and keep it."""

    graph: Graph
    name: str

    __add__, __sub__, __mul__, __truediv__, __matmul__ = map(_operator, ("Add", "Sub", "Mul", "Div", "MatMul"))
    __lt__, __le__, __gt__, __ge__ = map(_operator, ("Less", "LessOrEqual", "Greater", "GreaterOrEqual"))
    __and__, __or__, __xor__, equals, at_least, at_most = map(_operator, ("And", "Or", "Xor", "Equal", "Max", "Min"))
    __rsub__ = _operator("Sub", swapped=True)

    def __invert__(self) -> "Array":
        return self.op("Not")

    def __abs__(self) -> "Array":
        return self.op("Abs")

    def __getitem__(self, columns: slice) -> "Array":
        bounds = [columns.start or 0], [2**31 if columns.stop is None else columns.stop], [-1]
        return self.op("Slice", *map(self.graph.integers, bounds))

    def op(self, kind: str, *inputs: Any, **attributes: Any) -> "Array":
        return self.graph.op(kind, self, *inputs, **attributes)

    def cast(self, kind: int = TensorProto.FLOAT) -> "Array":
        return self.op("Cast", to=kind)

    def index(self) -> "Array":
        return self.cast(TensorProto.INT64)

    def where(self, if_true: Any, if_false: Any) -> "Array":
        return self.op("Where", if_true, if_false)

    def reshape(self, *shape: int) -> "Array":
        """A size of 0 keeps that axis as it is."""
        return self.op("Reshape", self.graph.integers(shape))

    def pad(self, before: int, after: int, value: float = 0, mode: str = "constant") -> "Array":
        return self.op("Pad", self.graph.integers([0, before, 0, after]), value, mode=mode)

    def sum(self) -> "Array":
        return self.op("ReduceSum", self.graph.integers([-1]))

    def count(self) -> "Array":
        return self.cast().sum()

    def max(self) -> "Array":
        return self._reduce("ReduceMax")

    def min(self) -> "Array":
        return self._reduce("ReduceMin")

    def cumsum(self) -> "Array":
        return self.op("CumSum", self.graph.integers(-1))

    def moving_sum(self, count: int) -> "Array":
        totals = self.cumsum().pad(1, 0)
        return totals[count:] - totals[:-count]

    def largest(self, count: int) -> "Array":
        return self.op("TopK", self.graph.integers([count]))

    def take(self, positions: "Array") -> "Array":
        """Each row at its own positions, which `index` gives."""
        return self.op("GatherElements", positions, axis=1)

    def summed_by(self, positions: "Array") -> "Array":
        """Each value added at its position of a row of zeros that is as long."""
        return self.op("Shape").op("ConstantOfShape").op("ScatterElements", positions, self, axis=1, reduction="add")

    def _reduce(self, kind: str) -> "Array":
        return self.op(kind, axes=[-1]) if self.graph.opset < 18 else self.op(kind, self.graph.integers([-1]))
