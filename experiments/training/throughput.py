"""Windows per second of the data path alone, and of whole training steps. Takes overrides of `beatgate train`."""

import sys
import tempfile
import time

import pytorch_lightning as pl
from hydra import compose, initialize_config_dir

from beatgate.paths import packaged
from beatgate.training.config import read_config
from beatgate.training.plan import assemble
from beatgate.training.stages import run_stage

BATCHES, WARM_UP = 70, 10


class Clock(pl.Callback):
    def on_train_batch_end(self, trainer, module, outputs, batch, index):
        if index == WARM_UP - 1:
            self.started = time.perf_counter()
        if index == BATCHES - 1:
            report("whole step", module.experiment.config, time.perf_counter() - self.started)


def report(what, config, seconds):
    rate = (BATCHES - WARM_UP) * config.batch_size / seconds
    print(f"{what}, {config.data.num_workers} workers: {rate:.0f} windows/s", flush=True)


def measure(overrides):
    with initialize_config_dir(str(packaged("conf"))):
        config = read_config(compose("train", overrides))
    config.finetune.epochs, config.finetune.windows_per_epoch = 1, BATCHES * config.batch_size
    module, data = assemble(config)[1][-1]
    data.prepare_data()
    times = [time.perf_counter() for _ in data.train_dataloader()]
    report("data alone", config, times[-1] - times[WARM_UP - 1])
    run_stage(module, data, saves=False)


if __name__ == "__main__":
    quiet = ["test=false", "logger=[]", "trainer.enable_progress_bar=false", "+trainer.limit_val_batches=1"]
    for workers in (0, 2):
        with tempfile.TemporaryDirectory() as folder:
            usual = ["experiment=ablation", f"data.num_workers={workers}", f"output_dir={folder}"]
            measure([*usual, *quiet, "+callbacks.clock._target_=__main__.Clock", *sys.argv[1:]])
