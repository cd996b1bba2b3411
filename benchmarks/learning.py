"""Learned rules beside a decision tree and a linear model: python benchmarks/learning.py (needs scikit-learn)"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import time
import warnings

import numpy as np
from sklearn import datasets
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import accuracy_score, r2_score
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

import fuzzylang

FOLDS = KFold(5, shuffle=True, random_state=0)


def columns(x):
    return {f"x{number}": column for number, column in enumerate(x.T)}


def compare(name, x, y):
    has_classes = y.dtype.kind == "i"
    y = np.char.add("c", y.astype(str)) if has_classes else y
    ours, counts = np.empty_like(y), []
    for train, test in FOLDS.split(x):
        model = fuzzylang.learn(columns(x[train]) | {"y": y[train]}, "y")
        ours[test] = model.run(columns(x[test]))["y"]
        counts.append(model.text.count("\nIF "))
    tree = (DecisionTreeClassifier if has_classes else DecisionTreeRegressor)(random_state=0)
    peers = (
        GridSearchCV(tree, {"max_depth": [2, 3, 5, 8, None]}, cv=FOLDS),
        make_pipeline(StandardScaler(), LogisticRegression() if has_classes else LinearRegression()),
    )
    guesses = (ours, *(cross_val_predict(peer, x, y, cv=FOLDS) for peer in peers))
    scores = "".join(f"{(accuracy_score if has_classes else r2_score)(y, each):8.3f}" for each in guesses)
    print(f"{name:<42}{np.mean(counts):5.1f}{scores}")


def speed():
    x, y = datasets.make_friedman1(10_000, 20, noise=1, random_state=0)
    for kind, target in (("a number", y), ("3 classes", np.array(["a", "b", "c"])[np.digitize(y, [12, 17])])):
        started = time.perf_counter()
        fuzzylang.learn(columns(x) | {"y": target}, "y")
        taken = time.perf_counter() - started
        print(f"10,000 rows by 20 columns, {kind}: {taken:.1f} s, {taken / 30:.2f} of 30 s")


if __name__ == "__main__":
    warnings.simplefilter("ignore", fuzzylang.FuzzyWarning)
    print(f"{'':<42}rules    ours    tree  linear")
    for name in ("iris", "wine", "breast_cancer", "diabetes"):
        compare(name, *getattr(datasets, f"load_{name}")(return_X_y=True))
    compare("Friedman 1, 5 of 10 inputs used, 800 rows", *datasets.make_friedman1(1000, noise=1, random_state=0))
    compare("Friedman 2", *datasets.make_friedman2(1000, noise=100, random_state=0))
    compare("Friedman 3", *datasets.make_friedman3(1000, noise=0.1, random_state=0))
    x = np.random.default_rng(0).uniform(-1, 1, (500, 8))
    compare("exclusive or, 2 of 8 inputs used", x, ((x[:, 0] > 0) ^ (x[:, 1] > 0.2)).astype(int))
    compare("a disc, 2 of 8 inputs used", x, (np.hypot(x[:, 0], x[:, 1]) < 0.8).astype(int))
    speed()
