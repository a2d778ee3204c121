#!/bin/sh
# Builds a wheel, and uses it away from the checkout: first with the core alone, then to train and deploy.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export BEATGATE_CACHE="$scratch/cache" BEATGATE_DATA="$scratch/no-data"

"${PYTHON:-python3}" -m venv venv
venv/bin/python -m pip wheel --no-deps --wheel-dir dist "$checkout" >build.log 2>&1 || { cat build.log; exit 1; }
wheel=$(ls dist/*.whl)
install="venv/bin/python -m pip install -q --no-compile --disable-pip-version-check -c $checkout/constraints.txt"

$install "$wheel"
if venv/bin/python -c 'import torch' 2>/dev/null; then echo "the core install holds torch" >&2; exit 1; fi
venv/bin/beatgate simulate walk --out simulated
venv/bin/beatgate analyze simulated/sim001.edf --out analysis
venv/bin/python -c 'import json; assert json.load(open("analysis/summary.json"))["acceptable_fraction"] > 0.9'
venv/bin/beatgate train experiment=smoke 2>&1 | grep -F '[train]'

$install "$wheel[train]"
venv/bin/beatgate train experiment=smoke output_dir=smoke trainer.enable_progress_bar=false
test -s smoke/model.onnx && test -s smoke/metrics.json

# The page on deployment, as it is printed.
for language in sh python; do
    sed -n "/^\`\`\`$language\$/,/^\`\`\`\$/{/^\`\`\`/!p;}" "$checkout/docs/deployment.md" >"deployment.$language"
done
PATH="$scratch/venv/bin:$PATH" sh -e deployment.sh
venv/bin/python deployment.python | grep -E '^[0-9]+ bpm$'
echo "The wheel works."
