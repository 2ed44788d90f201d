"""A tree seen as terms and factors."""

from exactq.algebra.trees.nodes import Add, Mul, Node, Number, add, is_arithmetic, mul, walk


def terms_in(node: Node) -> tuple[Node, ...]:
    return node.terms if isinstance(node, Add) else (node,)


def factors_in(node: Node) -> tuple[Node, ...]:
    return node.factors if isinstance(node, Mul) else (node,)


def is_plain(tree: Node) -> bool:
    return all(map(is_arithmetic, walk(tree)))


def signed_terms(node: Node) -> list[tuple[bool, Node]]:
    """The terms of a sum, each as whether it is subtracted and what is left without the sign."""
    terms = []
    for term in terms_in(node):
        lead = term.factors[0] if isinstance(term, Mul) else term
        negative = isinstance(lead, Number) and lead.value < 0
        terms.append((negative, mul(-1, term) if negative else term))
    return terms


def sides(gap: Node) -> tuple[Node, Node]:
    """``small`` and ``large`` with gap = large - small, and plus signs in both."""
    terms = signed_terms(gap)
    return add(*(x for minus, x in terms if minus)), add(*(x for minus, x in terms if not minus))
