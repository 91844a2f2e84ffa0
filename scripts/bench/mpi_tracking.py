"""Gradient tracking on a ring with mpi4py and NumPy. Prints rounds per second, start-up excluded."""

import sys
import time

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

WARM_UP, STEP, RIDGE = 20, 0.05, 0.25


def main(dim: int, rounds: int) -> None:
    world = MPI.COMM_WORLD
    ring = [(world.rank - 1) % world.size, (world.rank + 1) % world.size]
    row = np.random.default_rng(world.rank).normal(size=dim) / np.sqrt(dim / 10)

    def gradient(x: NDArray[np.float64]) -> NDArray[np.float64]:
        slope: NDArray[np.float64] = RIDGE * x - row / (1 + np.exp(row @ x))
        return slope

    state = np.zeros((2, dim))  # the estimate and the tracker travel in one message
    state[1] = grad = gradient(state[0])
    inbox = np.empty((2, 2, dim))
    start = 0.0
    for k in range(WARM_UP + rounds):
        if k == WARM_UP:
            world.Barrier()
            start = time.perf_counter()
        pending = [world.Irecv(box, peer) for box, peer in zip(inbox, ring)]
        pending += [world.Isend(state, peer) for peer in ring]
        MPI.Request.Waitall(pending)
        mixed = (state + inbox[0] + inbox[1]) / 3
        mixed[0] -= STEP * state[1]
        fresh = gradient(mixed[0])
        mixed[1] += fresh - grad
        state, grad = mixed, fresh
    if world.rank == 0:
        print(rounds / (time.perf_counter() - start))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
