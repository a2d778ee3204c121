"""beatgate preview"""

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from beatgate.cli.hydra_command import run_with_hydra
from beatgate.outputs import Outputs
from beatgate.training.config import read_config

_EXAMPLES = 32
_MOST_GENERATED = 512  # a sheet need not wait for a whole training set


def main(arguments: list[str]) -> None:
    run_with_hydra("preview", _run, arguments, config_name="train")


def _run(settings: DictConfig) -> None:
    config = read_config(settings, HydraConfig.get().overrides.task)
    config.synthetic.train, config.test = min(config.synthetic.train, _MOST_GENERATED), False

    from beatgate.training.experiment import prepare
    from beatgate.training.plan import stage_data
    from beatgate.training.preview import draw_examples

    folder = Outputs(config.output_dir, "preview", ["examples.png"])
    folder.write({"examples.png": draw_examples(*stage_data(prepare(config), config.stages[-1]).examples(_EXAMPLES))})
    print(f"Examples of the stage {config.stages[-1]}: {folder.folder / 'examples.png'}")
