"""Writing an ONNX graph with Python's operators. Every array has a row for each window."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from onnx import GraphProto, NodeProto, TensorProto, helper, numpy_helper


@dataclass
class Graph:
    """A runtime works out once, as it loads, whatever comes from constants alone. So large tables are not stored."""

    opset: int  # that of the network, whose nodes join this graph
    nodes: list[NodeProto] = field(default_factory=list)
    constants: dict[tuple[Any, ...], TensorProto] = field(default_factory=dict)
    _numbers: Iterator[int] = field(default_factory=itertools.count)

    def constant(self, values: Any, dtype: type = np.float32) -> "Array":
        array: np.ndarray = np.asarray(values, dtype)
        tensor = numpy_helper.from_array(array, f"constant{len(self.constants)}")
        return Array(self, self.constants.setdefault((dtype, array.shape, array.tobytes()), tensor).name)

    def integers(self, values: Any) -> "Array":
        return self.constant(values, np.int64)

    def range(self, count: int) -> "Array":
        return self.op("Range", 0, count, 1)

    def op(self, kind: str, *inputs: Any, **attributes: Any) -> "Array":
        """Inputs that are not arrays of this graph become float constants."""
        names = [(each if isinstance(each, Array) else self.constant(each)).name for each in inputs]
        outputs = [f"step{next(self._numbers)}" for _ in range(1 + (kind == "TopK"))]
        self.nodes.append(helper.make_node(kind, names, outputs, **attributes))
        return Array(self, outputs[0])

    def choose(
        self, flag: "Array", if_true: Callable[[], Sequence["Array"]], otherwise: Sequence["Array"]
    ) -> list["Array"]:
        """Runs `if_true` only where the one `flag` is set."""
        outer, branches = self.nodes, {}
        for name, make in {"then_branch": if_true, "else_branch": lambda: otherwise}.items():
            self.nodes = []
            results = [
                helper.make_tensor_value_info(each.op("Identity").name, TensorProto.FLOAT, None) for each in make()
            ]
            branches[name] = helper.make_graph(self.nodes, name, [], results)
        self.nodes, names = outer, [f"step{next(self._numbers)}" for _ in otherwise]
        self.nodes.append(helper.make_node("If", [flag.name], names, **branches))
        return [Array(self, name) for name in names]


def shorten_names(graph: GraphProto, names: dict[str, str] | None = None) -> None:
    """In a small model, names would be a third of the file."""
    known = {"": "", **{part.name: part.name for part in (*graph.input, *graph.output)}} if names is None else names

    def short(name: str) -> str:
        return known.setdefault(name, np.base_repr(len(known), 36))

    for part in (*graph.initializer, *graph.output):
        part.name = short(part.name)
    for node in graph.node:
        node.ClearField("name")
        node.input[:], node.output[:] = list(map(short, node.input)), list(map(short, node.output))
        for attribute in node.attribute:
            if attribute.HasField("g"):
                shorten_names(attribute.g, known)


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
        last = 2**31 * (columns.step or 1)
        bounds = [columns.start or 0], [last if columns.stop is None else columns.stop], [-1], [columns.step or 1]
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

    def rows(self, positions: "Array") -> "Array":
        return self.op("Gather", positions, axis=0)

    def first(self, count: "Array", axis: int) -> "Array":
        return self.op("Slice", self.graph.integers([0]), count, self.graph.integers([axis]))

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
