"""Peak memory of one epoch of training at two sizes of dataset, labelling included. Needs Linux."""

import tempfile

from run import measured

if __name__ == "__main__":
    for windows in (1500, 15000):
        with tempfile.TemporaryDirectory() as folder:
            size = f"synthetic.train={windows}", f"data.cache_dir={folder}/cache", f"output_dir={folder}/run"
            _, peak_mb = measured("-m", "beatgate", "train", "experiment=smoke", "stages=[pretrain]", *size)
        print(f"{windows} windows: {peak_mb:.0f} MB")
