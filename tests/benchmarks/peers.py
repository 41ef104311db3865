"""The other libraries, each behind one small function."""

import contextlib
import io

import myfm
import numpy as np
import scipy.linalg
from harness import THREADS, seconds_of
from implicit.cpu.als import AlternatingLeastSquares
from scipy.sparse import csr_matrix, hstack, identity
from sklearn.preprocessing import normalize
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


def predict_myfm(train, test, rank=10, sweeps=200):
    """Gibbs sampling, with who rated what as features of both users and items.

    Both frames have the members' numbers in `u` and `i`, where -1 is a new member. Returns the
    predictions for `test`, and the seconds that the fit took.
    """
    shape = (train["u"].max() + 2, train["i"].max() + 2)  # The last of each is the new member.
    rated = csr_matrix((np.ones(len(train)), (train["u"], train["i"])), shape=shape)
    features = [
        hstack([identity(side.shape[0]), normalize(side)], format="csr")
        for side in (rated, rated.T.tocsr())
    ]

    def blocks(frame):
        sides = zip("ui", features, strict=True)
        return [myfm.RelationBlock(list(frame[key] % x.shape[0]), x) for key, x in sides]

    model = myfm.MyFMRegressor(rank=rank)
    with contextlib.redirect_stderr(io.StringIO()):  # It draws a progress bar.
        seconds = seconds_of(
            model.fit, None, train["rating"].to_numpy(float), X_rel=blocks(train), n_iter=sweeps,
            n_kept_samples=sweeps - 5, group_shapes=[*shape, *reversed(shape)],
        )  # fmt: skip
    return model.predict(None, X_rel=blocks(test)), seconds


def fit_ease(likes: csr_matrix, penalty, most_items=12_000):
    """Steck's closed form, on the most liked items. Returns those and their weights."""
    counts = np.asarray(likes.sum(axis=0)).ravel()
    items = np.argsort(-counts, kind="stable")[: min(most_items, np.count_nonzero(counts))]
    gram = (likes[:, items].T @ likes[:, items]).toarray().astype(np.float32)
    gram[np.diag_indices_from(gram)] += penalty
    with threadpool_limits(THREADS, "blas"):
        inverse = scipy.linalg.inv(gram, overwrite_a=True, check_finite=False, assume_a="pos")
    weights = np.ascontiguousarray(inverse / -np.diag(inverse))
    np.fill_diagonal(weights, 0)
    return items, weights
