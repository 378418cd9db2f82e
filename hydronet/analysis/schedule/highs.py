"""Solves the mixed-integer program on standard input with HiGHS.

It is a script of its own, because HiGHS cannot be interrupted and sometimes prints on standard output.
"""

import os
import pickle
import signal
import sys
import threading
import time


def _end_with(parent: int) -> None:
    """A caller that is killed cannot end this process, which then gets another parent."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the caller decides what an interrupt means
    threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()
    import numpy as np
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array, hstack

    answer = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    cost, is_whole, limits, matrix, low, high, options = pickle.load(sys.stdin.buffer)
    # A constant 1 in the cost makes HiGHS's relative gap about an absolute one, as suits a logarithm.
    result = milp(
        np.append(cost, 1.0),
        integrality=np.append(is_whole, False),
        bounds=Bounds(np.append(limits[0], 1.0), np.append(limits[1], 1.0)),
        constraints=LinearConstraint(hstack([matrix, csr_array((len(low), 1))]), low, high),
        options={name: value for name, value in options.items() if value is not None},
    )
    bound = result.get("mip_dual_bound")
    with answer:
        pickle.dump((result.x, None if bound is None else bound - 1.0), answer)
