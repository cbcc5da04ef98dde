"""The ways to write u' = F1 u + F2 (u ⊗ u) as y' = Ay. `docs/proofs.md` proves the bounds of each."""
