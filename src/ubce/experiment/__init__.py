"""Schemes, seeded frames, Monte Carlo and bisection."""
