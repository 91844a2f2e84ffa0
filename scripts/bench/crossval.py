"""A cross-validated lasso, beside glmnet on the same penalties."""

import numpy as np

from generated import Files
from measure import HERE, Peeropt, Race, answer, error, output, require

ROWS, FOLDS = 50_000, 5


class CrossValidation:
    def __init__(self, peeropt: Peeropt, files: Files) -> None:
        self.peeropt, self.files = peeropt, files
        self.their_answer = np.empty(0)

    def race(self) -> Race:
        return Race(f"`--l1 cv`, {ROWS:,} × 100, {FOLDS} folds", "cv.glmnet", self.ours, self.theirs, self.remark)

    def ours(self) -> float:
        return self.peeropt.whole("--data", self.files.unscaled(ROWS), "--agents", 8, "--l1", "cv", "--folds", FOLDS)

    def theirs(self) -> float:
        """Reading the file is left out of glmnet's time, though not of ours."""
        result = self.peeropt.last
        penalties = [point["penalty"] for point in result["path"]]
        seconds, *x = output("Rscript", HERE / "cv_glmnet.R", self.files.unscaled(ROWS), FOLDS, result["penalty"], *penalties).split()
        self.their_answer = np.array(x, dtype=float)
        return float(seconds)

    def remark(self) -> str:
        result = self.peeropt.last
        require(error(answer(result), self.their_answer) <= 1e-4, "peeropt's lasso is not glmnet's at the chosen penalty")
        return f"{len(result['path'])} penalties, {result['exchanges']} exchanges"
