"""The shortest of a value's forms: the standard one, the one that was typed, or a mixture."""

from collections.abc import Sequence

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import settled
from exactq.algebra.rings.forms import factored
from exactq.algebra.substitution.equations import solutions
from exactq.algebra.substitution.replacement import Replacement, singular_parts
from exactq.algebra.trees.computation import has_quantity
from exactq.algebra.trees.constructs import Determinant, Iterated, OverRoots, has_sums
from exactq.algebra.trees.logic import Comparison, Piece, Piecewise, negation, piecewise
from exactq.algebra.trees.nodes import ONE, Add, Call, Mul, Named, Node, Pow, add, mul, walk
from exactq.algebra.trees.shapes import factors_in, is_plain, signed_terms, terms_in
from exactq.algebra.values.exact import exact_value
from exactq.errors import LimitError, passing_over
from exactq.formats.export.constant_folding import neat
from exactq.formats.export.merging import flat, merged
from exactq.formats.export.notation import as_quotient, length
from exactq.formats.export.presentation import Form, arranged, as_typed, described

#: Of a tree whose parts are each put in the standard form, to see if that is shorter.
_MOST_NODES = 400
_MOST_CASES = 12


def shortest(standard: Node, rivals: Sequence[Node]) -> Node:
    """The ``rivals`` have the same value. On a tie the standard form stays."""
    if not rivals and _is_long(standard):
        return standard
    best, other = multiplied_out(standard), _with_common_factor(standard)
    best = best if best is other else min(best, other, key=length)
    for rival in (x for x in rivals if x.node_count <= _MOST_NODES):
        with passing_over(LimitError):
            if _is_as_explicit(tree := as_typed(rival), standard):
                best = min(best, described(_by_parts(tree, is_whole=True)), key=length)
    return best


def _is_long(tree: Node) -> bool:
    """Seen without a walk through it."""
    return any(len(factor.children) > _MOST_NODES // 10 for factor in factors_in(tree))


def _with_common_factor(tree: Node) -> Node:
    """A short sum as its first coefficient times the rest, as in a (1 - exp(-t))/(a + b)."""
    if not isinstance(tree, Add) or len(tree.terms) > 4 or tree.node_count > _MOST_NODES:
        return tree
    common = mul(*filter(is_plain, factors_in(tree.terms[0])))
    if is_plain(tree) or not common.symbols:
        return tree
    terms = []
    for factors in map(factors_in, tree.terms):
        share = factored(exact_value(mul(*filter(is_plain, factors)) / common))
        if any(x.symbols for x in as_quotient(share).bottom):
            return tree
        terms.append(mul(share, *(x for x in factors if not is_plain(x))))
    return common * add(*terms)


def _is_as_explicit(rival: Node, standard: Node) -> bool:
    """Whoever gives a sum or a determinant a size wants to see its terms."""

    def kinds(tree: Node) -> set[object]:
        parts = (x for x in walk(tree) if isinstance(x, Iterated | Determinant | OverRoots | Call))
        return {x.name if isinstance(x, Call) else type(x) for x in parts}

    return kinds(neat(rival) if has_sums(rival) else rival) <= kinds(standard)


def _by_parts(tree: Node, is_whole: bool = False) -> Node:
    """On a tie a part stays as it is. The standard form of the whole is known already."""
    if isinstance(tree, Piecewise):
        return tree.narrowed(lambda _: None, _by_parts)
    if isinstance(tree, Named):
        return tree.rebuilt([tree.label, _by_parts(tree.value)])
    if isinstance(tree, Iterated):
        if not isinstance(tree := neat(tree), Iterated):
            return _by_parts(tree)
        return tree.rebuilt([_by_parts(tree.body), *tree.children[1:]])
    if isinstance(tree, Add):
        own = add(*(-_by_parts(x) if minus else _by_parts(x) for minus, x in signed_terms(tree)))
    elif isinstance(tree, Mul | Pow | Call):
        own = tree.rebuilt([_by_parts(child) for child in tree.children])
    else:
        return tree
    if not own.symbols:
        return arranged(own, Form())
    options = [own := merged(own), merged(neat(own))]
    if not (is_whole or has_sums(own) or has_quantity(own)):
        options.append(arranged(own, Form()))
    return min(options, key=length)


def multiplied_out(tree: Node) -> Node:
    """With the polynomials above the bar, or those below it, as one, as in 1 - r^10."""
    if isinstance(tree, Piecewise):
        return tree.narrowed(lambda _: None, multiplied_out)
    if not isinstance(tree, Mul) or tree.node_count > _MOST_NODES:
        return tree
    negative, *sides = as_quotient(tree)
    joined = []
    for factors in sides:
        sums = [x for x in factors if isinstance(x, Add) and is_plain(x)]
        whole = flat(mul(*sums)) if sums[1:] else mul(*sums)
        is_shorter = len(terms_in(whole)) == 2 and length(whole) < length(mul(*sums))
        joined.append([*(x for x in factors if x not in sums), whole] if is_shorter else factors)
    if joined == sides:
        return tree
    gaps = [(own, k) for own in joined for k, x in enumerate(own) if _is_less_one(x)]
    for own, k in gaps if len(gaps) % 2 == negative else ():
        own[k], negative = 1 - own[k].children[0], not negative
    return mul(-1 if negative else 1, *joined[0], *(x**-1 for x in joined[1]))


def _is_less_one(node: Node) -> bool:
    return isinstance(node, Add) and node.terms[1:] == (-ONE,)


def with_fewer_cases(tree: Node, known: Assumptions) -> Node:
    """Without the cases that cannot occur, and those that the next case gets right."""
    if not isinstance(tree, Piecewise) or len(tree.pieces) > _MOST_CASES:
        return tree
    with passing_over(LimitError):
        if not isinstance(tree := settled(tree, known), Piecewise):
            return tree
        (value, guard), *others = tree.pieces
        value = with_fewer_cases(value, inside := known.including(guard))
        whole = piecewise(others, tree.otherwise)
        if _agrees(settled(whole, inside), value, guard, inside):
            return with_fewer_cases(whole, known)
        rest = with_fewer_cases(whole, known.including(negation(guard)))
        later = rest if isinstance(rest, Piecewise) else Piecewise((), rest)
        return piecewise([Piece(value, guard), *later.pieces], later.otherwise)
    return tree


def _agrees(later: Node, value: Node, guard: Node, inside: Assumptions) -> bool:
    """Whether the later formula has this value, and no further divisor, where the guard holds."""
    if later == value:
        return True
    if isinstance(later, Piecewise) or not isinstance(guard, Comparison):
        return False
    with passing_over(LimitError):
        cases = solutions(guard.value, inside) if inside.implies(guard.value, "==") else None
        for put in map(Replacement, cases or ()):
            own = set(singular_parts(put(value)))
            divisors = (x for x in singular_parts(put(later)) if x not in own)
            if exact_value(put(later) - put(value)) != 0 or not all(
                inside.implies(x, "!=") for x in divisors
            ):
                return False
        return bool(cases)
    return False
