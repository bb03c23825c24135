#!/bin/sh
# Starts a program on several ranks of this machine, with Open MPI on the loopback interface alone.
# Usage: mpirun.sh RANKS PROGRAM [ARGUMENT...]
as_root=
[ "$(id -u)" = 0 ] && as_root=--allow-run-as-root
exec mpirun $as_root --oversubscribe --mca mpi_yield_when_idle 1 \
    --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo -n "$@"
