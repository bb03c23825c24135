"""Starts a program on several ranks of this machine, with Open MPI on the loopback interface alone."""

import os


def mpirun(ranks: int) -> list[str]:
    settings = {"pml": "ob1", "btl": "self,vader", "oob_tcp_if_include": "lo", "mpi_yield_when_idle": "1"}
    options = [word for name, value in settings.items() for word in ("--mca", name, value)]
    as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
    return ["mpirun", "--oversubscribe", *as_root, *options, "-n", str(ranks)]
