"""The queue with exponentially delayed arrivals of Lancia, Guadagni, Ndreca and Scoppola."""
