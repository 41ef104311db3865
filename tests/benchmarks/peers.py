"""The other libraries, each behind one small function."""

import contextlib
import io

import numpy as np
from harness import THREADS
from implicit.cpu.als import AlternatingLeastSquares
from scipy.sparse import csr_matrix
from threadpoolctl import threadpool_limits

# implicit has threads of its own, and asks for BLAS to have none.
threadpool_limits(1, "blas")

with contextlib.redirect_stdout(io.StringIO()):  # It announces its own path.
    from libmf import mf


def fit_libmf(triples, rank=32, passes=20, penalty=0.1):
    """`triples` has rows of user number, item number and value. Returns the two factors."""
    model = mf.MF(
        k=rank, nr_iters=passes, nr_threads=THREADS, quiet=True,
        lambda_p1=0, lambda_q1=0, lambda_p2=penalty, lambda_q2=penalty,
    )  # fmt: skip
    model.fit(np.ascontiguousarray(triples, dtype=np.float32))
    return model


def fit_implicit(likes: csr_matrix, rank=32, passes=15, penalty=0.01, alpha=1.0):
    model = AlternatingLeastSquares(
        factors=rank,
        iterations=passes,
        regularization=penalty,
        alpha=alpha,
        num_threads=THREADS,
        random_state=0,
    )
    model.fit(likes, show_progress=False)
    return model
