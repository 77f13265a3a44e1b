"""Carries what trials showed of one ship over to a variant of it."""

from dataclasses import replace

import numpy as np

from mc.ensemble import Conditioned, Ensemble
from mc.reference_evidence import symmetric_root
from mc.stages import Stages


def carry_over(learnt: Stages, tried: Ensemble, stages: Stages, variant: Ensemble) -> Stages:
    """Returns the variant's `stages` with what the tried ship has `learnt` of each error that they share.

    Both ensembles are as tested. An error that only one of the ships has stays as it was.
    """
    origin, target = learnt.physical(tried, learnt.names[-1]), stages.physical(variant, stages.names[-1])
    rows_of = {source.name: source.rows for source in origin.inputs}
    selection = np.zeros((target.dimensions, origin.dimensions))
    for source in target.inputs:
        if len(rows_of.get(source.name, ())) == len(source.rows):
            selection[source.rows, rows_of[source.name]] = 1.0
    conditioned = {name: _selected(update, selection) for name, update in learnt.conditioned.items()}
    return replace(stages, allowance=learnt.allowance, conditioned=conditioned, weights=learnt.weights)


def _selected(update: Conditioned, selection: np.ndarray) -> Conditioned:
    """Returns the distribution of `selection` @ z, where rows that select nothing are standard normal.

    With the basis B, mean m and root R, z has the mean B m and the covariance I + B (R Rᵀ − I) Bᵀ. The
    selected basis is no longer orthonormal, so it is split into Q S, and Q is the new one.
    """
    basis = selection[:, : len(update.basis)] @ update.basis
    identity = np.eye(basis.shape[1])
    if np.allclose(basis.T @ basis, identity):
        return Conditioned(basis, update.mean, update.root)
    basis, S = np.linalg.qr(basis)
    covariance = np.eye(len(S)) + S @ (update.root @ update.root.T - identity) @ S.T
    return Conditioned(basis, S @ update.mean, symmetric_root(covariance, least_variance=0.0))
