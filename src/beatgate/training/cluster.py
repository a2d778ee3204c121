"""Telling Lightning where a process stands when beatgate starts the processes of a node itself."""

import os

from pytorch_lightning.plugins.environments import LightningEnvironment, SLURMEnvironment


class SpawnEnvironment(LightningEnvironment):
    """One command runs on each node, and spawns a process for each device.

    Lightning's own Slurm support expects Slurm to start every process, and would give them all the rank of the task.
    Here Slurm only says which node this is and where the first one is. NODE_RANK, MASTER_ADDR and MASTER_PORT win.
    """

    def __init__(self, nodes: int) -> None:
        super().__init__()
        self._asks_slurm = nodes > 1 and "SLURM_NODEID" in os.environ
        self._nodes = nodes

    def node_rank(self) -> int:
        if self._asks_slurm and "NODE_RANK" not in os.environ:
            return int(os.environ["SLURM_NODEID"])
        return super().node_rank() if self._nodes > 1 else 0

    @property
    def main_address(self) -> str:
        if self._asks_slurm and "MASTER_ADDR" not in os.environ:
            return SLURMEnvironment.resolve_root_node_address(os.environ["SLURM_NODELIST"])
        return super().main_address

    @property
    def main_port(self) -> int:
        if self._asks_slurm and "MASTER_PORT" not in os.environ:
            return 15000 + int(os.environ["SLURM_JOB_ID"]) % 10000  # the same on every node, and another for each job
        return super().main_port

    @property
    def can_meet(self) -> bool:
        """Whether the nodes can agree on where to meet."""
        return self._nodes == 1 or self._asks_slurm or {"NODE_RANK", "MASTER_ADDR", "MASTER_PORT"} <= os.environ.keys()
