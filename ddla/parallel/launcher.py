"""What mpiexec or srun has told this process, read without loading MPI."""

import os

# In this order, since mpiexec may itself start its ranks through srun.
_VARIABLES = (
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)


def launched_rank() -> int:
    """0 without a launcher."""
    return _launched()[0]


def launched_size() -> int:
    """1 without a launcher."""
    return _launched()[1]


def _launched() -> tuple[int, int]:
    for names in _VARIABLES:
        rank, size = (os.environ.get(name, "") for name in names)
        if rank.isdecimal() and size.isdecimal():
            return int(rank), int(size)
    return 0, 1
