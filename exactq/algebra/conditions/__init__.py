"""What is assumed of the symbols, and what follows from it.

Start at ``assumptions``. It asks ``smt``, and ``cases`` uses its answers to choose pieces.
"""
