"""What a Python user would run in place of peeropt. Each job imports only what it needs, since one is timed whole."""

import sys
import time


def libsvm(path: str) -> None:
    from sklearn.datasets import load_svmlight_file
    from sklearn.linear_model import LogisticRegression

    rows, labels = load_svmlight_file(path)
    print(LogisticRegression(C=1, solver="newton-cholesky", tol=1e-8).fit(rows, labels).coef_)


def read(path: str) -> None:
    import pandas as pd

    began = time.perf_counter()
    pd.read_csv(path)
    print(time.perf_counter() - began)


def gradient(path: str) -> None:
    import numpy as np
    import pandas as pd

    table = pd.read_csv(path).to_numpy(float)
    rows, labels = np.ascontiguousarray(table[:, :-1]), table[:, -1].copy()
    w = np.full(rows.shape[1], 1e-3)
    calls, began = 0, time.perf_counter()
    while time.perf_counter() - began < 0.5:
        _ = (1 / (1 + np.exp(-(rows @ w))) - labels) @ rows
        calls += 1
    print((time.perf_counter() - began) / calls)


if __name__ == "__main__":
    {"libsvm": libsvm, "read": read, "gradient": gradient}[sys.argv[1]](sys.argv[2])
