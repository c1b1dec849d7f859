"""A sweep on workers that come and go as Slurm jobs. It needs ddla's `jobqueue` extra.

    python cluster/dask-jobqueue.py study.toml runs/study --jobs 4 --cores 16 --memory 64GB

For PBS, put PBSCluster in the place of SLURMCluster. The queue, the account and the network
interface come from Dask's own file, ~/.config/dask/jobqueue.yaml.
"""

import argparse

from dask_jobqueue import SLURMCluster
from distributed import Client

import ddla

parser = argparse.ArgumentParser(description="Run a sweep through dask-jobqueue.")
parser.add_argument("problem")
parser.add_argument("out")
parser.add_argument("--jobs", type=int, default=1)
parser.add_argument("--cores", type=int, default=16, help="of each job")
parser.add_argument("--memory", default="32GB", help="of each job")
parser.add_argument("--walltime", default="04:00:00", help="of each job")
options = parser.parse_args()

problem = ddla.load(options.problem)
cluster = SLURMCluster(
    cores=options.cores,
    processes=options.cores,  # one thread a worker
    memory=options.memory,
    walltime=options.walltime,
    security=True,  # TLS, with certificates made for this cluster alone
    scheduler_options={"dashboard_address": "127.0.0.1:0"},
)
with cluster, Client(cluster) as client:
    cluster.adapt(minimum_jobs=options.jobs, maximum_jobs=options.jobs)  # replaces jobs that end
    sweep = ddla.sweep(problem, client=client, out=options.out, resume=True, progress=print)
sweep.plot().savefig(f"{options.out}/design-chart.png")
