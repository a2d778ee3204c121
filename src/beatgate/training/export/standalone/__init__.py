"""One ONNX graph from raw samples to the verdict.

It restates `quality.screening`, `beats.conditioning`, `beats.decoding` and `beats.refinement` in ONNX's operators,
with their constants. `checking` holds the two together at every export.
"""
