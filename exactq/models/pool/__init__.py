"""The finite-pool queue of Bet, Selen and Zocca (2020)."""
