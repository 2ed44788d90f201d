"""The equations and ranges of a manuscript that a step may use, the nearest first."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from typing import NamedTuple

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.substitution.feasibility import is_satisfiable
from exactq.algebra.trees.logic import Comparison, conjuncts, requirements_of
from exactq.algebra.trees.nodes import Node, Symbol, symbols_of
from exactq.algebra.trees.unknowns import SLOT, as_call, has_unknown, is_quantity, parts_of_head
from exactq.algebra.trees.unknowns import numbers_in as arguments_in
from exactq.caching import kept
from exactq.errors import LimitError, passing_over
from exactq.formats.reading.notation import INDEX_LETTERS
from exactq.review.chains import Chain, Range, supposes
from exactq.review.equations import Rule, is_name, key_of_whole, rules_for, solved_forms

_SETS = re.compile(r"\b(tak|let|set|put|choos|fix|substitut|with\b|consider|assum|suppos)", re.I)
_MOVES_ON = re.compile(
    r"\b(general\w*|otherwise|all|any|every|arbitrary|now|next|induct\w*)\b", re.I
)
_FOR_ALL = re.compile(r"\b(all|any|every|arbitrary) real\b")
_EXPLAINS = re.compile(
    r"[^.]*\b(where|with|since|as|because|using|writing)\b[^.]*|[\s.,]*Here\b[^.]*"
)
#: How many equations are kept for one name, how far names are followed, and how many of them.
_NEAREST, _DEPTH, _MOST_NAMES = 4, 4, 40
_LONGEST_BOUND, _MOST_RANGES = 9, 8


class Fact(NamedTuple):
    rule: Rule
    #: As a step lists it, with its place.
    text: str
    #: Of its chain among all, and the first and last of the sides that it joins.
    chain: int
    sides: tuple[int, int]
    #: One that is supposed for a moment, such as c = 1, or was solved for a name.
    is_local: bool = False
    is_solved: bool = False
    #: Whether a step may not be proved by it: it comes later, or a nearer one has replaced it.
    is_weak: bool = False
    #: Whether its name is given other meanings too.
    is_reused: bool = False


class Context:
    def __init__(self, chains: Sequence[Chain]) -> None:
        self._chains = chains
        self._facts: dict[str, list[Fact]] = defaultdict(list)
        self._ranges: dict[str, list[int]] = defaultdict(list)
        #: The heads of families and quantities, by how they start.
        self._heads: dict[str, set[str]] = defaultdict(set)
        for number, chain in enumerate(chains):
            with passing_over(LimitError):
                for fact in _facts_of(chain, number):
                    self._facts[fact.rule.key].append(fact)
                    self._heads[_stem(fact.rule.key)].update(
                        [fact.rule.key] * (SLOT in fact.rule.key)
                    )
            if chain.range is not None and _is_general(chain, chain.range):
                for name in chain.range.guard.symbols:
                    self._ranges[name].append(number)

    def facts(self, number: int, link: int, trees: Sequence[Node]) -> list[Fact]:
        """For the names of those trees, and for the names that these bring in."""
        found: list[Fact] = []
        seen, names = set[str](), list(symbols_of(trees))
        for _ in range(_DEPTH):
            keys = [key for name in names for key in self._keys(name) if key not in seen]
            keys = list(dict.fromkeys(keys))[: _MOST_NAMES - len(seen)]
            seen.update(keys)
            found += (new := [fact for key in keys for fact in self._nearest(key, number, link)])
            names = list(symbols_of(fact.rule.body for fact in new))
        return found

    @kept
    def families(self) -> list[str]:
        """The heads of the indexed symbols that have equations."""
        return [key for key in self._facts if (head := parts_of_head(key)) and head.indices]

    def chain_of(self, fact: Fact) -> Chain:
        return self._chains[fact.chain]

    def ranges(self, number: int, names: Sequence[str]) -> list[Range]:
        """For each symbol the nearest two that speak of those symbols only, and can all hold."""
        found: list[Range] = []
        here = self._chains[number]
        is_other_case = bool(re.search(r"therwise|\bCase\b", here.passage.lead))
        if _FOR_ALL.search(here.passage.lead):
            return []
        for name in names:
            places = self._ranges.get(name, [])
            end = bisect_left(places, number)
            near = [k for k in places[end : end + 3] if self._explains(k, number)]
            chains = (self._chains[k] for k in (*near, *places[max(end - 6, 0) : end][::-1]))
            stated = (chain.range for chain in chains if not _has_expired(chain, here))
            own = (x for x in stated if x and x.guard.symbols.keys() <= set(names))
            own = (x for x in own if not (x.is_supposed and is_other_case))
            for each in islice(own, 2):
                guards = [x.guard for x in found]
                is_new = each.guard not in guards and len(found) < _MOST_RANGES
                if is_new and is_satisfiable(Assumptions().including(*guards, each.guard)):
                    found.append(each)
        return found

    def _keys(self, name: str) -> Iterator[str]:
        """The name, and the function of which it is a value or a derivative."""
        yield name
        head = call[0] if (call := as_call(Symbol(name))) else name
        if parts := parts_of_head(head):
            yield from (head, str(parts._replace(primes=0)))
        elif SLOT not in name:
            heads = islice(self._heads.get(_stem(name), ()), 200)
            yield from sorted(head for head in heads if arguments_in(name, head) is not None)

    def _nearest(self, key: str, number: int, link: int) -> Iterator[Fact]:
        facts, here = self._facts.get(key, []), self._chains[number]
        middle = bisect_left(facts, number, key=lambda fact: fact.chain)
        ahead, behind = facts[middle : middle + 24], facts[max(middle - 40, 0) : middle][::-1]
        own = [x for x in ahead if x.chain == number and _helps_its_chain(x, here, link)]
        # A "where" is not proved by the step that it explains.
        behind = [x for x in behind if number - x.chain > 6 or not self._explains(number, x.chain)]
        later = [x for x in ahead if x.chain > number and self._is_in_section(x.chain, here)]
        beside = [x for x in later if self._explains(x.chain, number)]
        usable = (x for x in (*own, *beside, *behind) if self._reaches(x, number, x in beside))
        found: list[Fact] = []
        for rank, (_, group) in enumerate(islice(groupby(usable, lambda x: x.chain), 2 * _NEAREST)):
            nearer = list(found)
            for fact in (x for x in group if all(x.rule != y.rule for y in found)):
                is_replaced = _has_expired(self.chain_of(fact), here) or rank >= _NEAREST
                is_replaced = is_replaced or any(_are_rivals(fact, x) for x in nearer)
                found.append(fact._replace(is_weak=is_replaced))
        # What follows a slip may have been drawn from it, so only a plain definition counts there.
        plain = (x for x in later if not (x.is_local or x.is_solved) and x.rule.target is None)
        rest = (x for x in plain if len(self._chains[x.chain].sides) == 2)
        new = (x for x in rest if all(x.rule != y.rule for y in found))
        found += [fact._replace(is_weak=True) for fact in islice(new, 2)]
        is_reused = (
            len({x.chain for x in found if not x.is_solved and self._is_in_section(x.chain, here)})
            > 1
        )
        for fact in found:
            is_far = not self._is_in_section(fact.chain, here)
            yield fact._replace(is_reused=is_reused or is_far)

    def _is_in_section(self, number: int, here: Chain) -> bool:
        return self._chains[number].passage.section == here.passage.section

    def _explains(self, later: int, number: int) -> bool:
        """Whether a chain after a step is given as a reason for it, and is not drawn from it."""
        chain, here = self._chains[later], self._chains[number]
        if chain.passage is here.passage:
            return chain.clause.role != "main" and not chain.clause.is_consequence
        between = {
            x.order: x.passage for x in self._chains[number : later + 1] if x.order > here.order
        }
        if chain.order - here.order > 4 or chain.passage.paragraph > here.passage.paragraph + 1:
            return False
        words = " ".join([here.passage.after, *(x.before for x in [*between.values()][1:])])
        is_inline = all(x.kind == "inline" for x in [*between.values()][:-1])
        return is_inline and bool(_EXPLAINS.fullmatch(words))

    def _reaches(self, fact: Fact, number: int, is_beside: bool) -> bool:
        chain, here = self._chains[fact.chain], self._chains[number]
        if _is_being_proved(chain, here):
            return False
        if fact.is_solved and not self._is_in_section(fact.chain, here):
            return False
        if not fact.is_local or is_beside or chain.passage is here.passage:
            return True
        # It holds up to the next display, unless its symbol is spoken of again before that.
        between = [x for x in self._chains[fact.chain + 1 : number][:30] if x.order < here.order]
        is_next = number - fact.chain < 30 and all(x.passage.kind == "inline" for x in between)
        again = (x for x in between if x.sides[0].tree == Symbol(fact.rule.key))
        if not is_next or any(again) or not self._is_in_section(fact.chain, here):
            return False
        words = " ".join(
            [chain.passage.after, *(x.passage.after for x in between), here.passage.before]
        )
        is_one_sentence = chain.passage.kind == "inline" and not re.search(r"\.\s", words)
        is_near = here.passage.paragraph - chain.passage.paragraph < 2
        is_set = is_near and _SETS.search(chain.passage.lead) and not _MOVES_ON.search(words)
        return is_one_sentence or bool(is_set)


def _has_expired(chain: Chain, here: Chain) -> bool:
    """What the sentences of a lemma or an example suppose ends with it, or with its proof."""
    return chain.passage.kind == "inline" and chain.passage.scope not in (0, here.passage.scope)


def _is_being_proved(chain: Chain, here: Chain) -> bool:
    claim, passage = chain.passage, here.passage
    is_claimed = claim.kind != "inline" and chain.clause.role == "main" and not claim.is_in_a_proof
    return is_claimed and passage.is_in_a_proof and claim.scope == passage.scope > 0


def _helps_its_chain(fact: Fact, chain: Chain, link: int) -> bool:
    """An earlier link serves for a part of a side. For a whole side it would argue in a circle."""
    sides = [side.tree for side in chain.sides[link : link + 2] if side.tree is not None]
    is_whole = any(
        is_name(x) or key_of_whole(x) == fact.rule.target
        for x in sides
        if fact.rule.key in x.symbols
    )
    return fact.sides[1] <= link and fact.rule.key in symbols_of(sides) and not is_whole


def _stem(name: str) -> str:
    return re.sub(r"[^A-Za-z]", "", name).replace("lambda", "lamda")[:12]


def _is_general(chain: Chain, stated: Range) -> bool:
    """Whether it bounds symbols beyond one equation, and does not pick single values of them."""
    is_beside = chain.clause.role == "condition" and chain.passage.kind != "inline"
    if is_beside and (chain.clause.words or not INDEX_LETTERS.isdisjoint(stated.guard.symbols)):
        return False
    tests = conjuncts(stated.guard)
    return not has_unknown(stated.guard) and all(map(_is_a_bound, tests))


def _is_a_bound(test: Node) -> bool:
    if not isinstance(test, Comparison) or test.relation == "==":
        return all(x.relation == "whole" for x in requirements_of(test))
    small, large = test.children
    is_short = max(small.node_count, large.node_count) < _LONGEST_BOUND
    return is_short and small.symbols.keys().isdisjoint(large.symbols)


def _are_rivals(far: Fact, near: Fact) -> bool:
    """Two formulas for one name, of which one has only symbols that the other has too."""
    one, other = far.rule, near.rule
    if near.is_solved or one.recurs != other.recurs or one.target != other.target:
        return False
    mine, theirs = one.body.symbols.keys(), other.body.symbols.keys()
    return mine <= theirs or theirs <= mine


def _facts_of(chain: Chain, number: int) -> Iterator[Fact]:
    if chain.clause.is_hedged or chain.clause.role == "condition":
        return
    guards, is_supposed = (
        [x.guard for x in chain.conditions],
        supposes(chain.passage) or chain.is_a_case,
    )
    for trees in _equal_sides(chain):
        for k, j in _pairs(trees):
            name, body, sides = trees[k], trees[j], (min(j, k), max(j, k))
            # From lambda(n) = lambda one learns of the function, and nothing of the rate.
            is_named = not (_is_letter(name) and _has_laws(body) and (k > j or is_name(body)))
            rules = [*rules_for(name, body, guards)] if is_named else []
            is_solved = (
                len(trees) == 2
                and k < j
                and not (is_name(name) or (is_name(body) and not _has_laws(name)))
            )
            rules += solved_forms(name, body, guards) if is_solved else ()
            text = " = ".join(chain.sides[x].text for x in sides)
            for rule in rules:
                is_value = not rule.body.symbols or _are_letters(name, rule.body)
                is_passing = is_value and (chain.passage.kind == "inline" or _is_letter(name))
                is_local = is_supposed or is_passing or rule.key in INDEX_LETTERS
                yield Fact(
                    rule, f"{chain.place(sides[1] - 1)}: {text}", number, sides, is_local, is_solved
                )


def _equal_sides(chain: Chain) -> Iterator[dict[int, Node]]:
    """Those that have been read, by their places, for each run of equals signs."""
    start = 0
    for is_equal, run in groupby(chain.clause.signs, lambda sign: sign.text == "="):
        places = range(start, (start := start + len(list(run))) + 1)
        if is_equal:
            yield {k: tree for k in places if (tree := chain.sides[k].tree) is not None}


def _pairs(trees: dict[int, Node]) -> Iterator[tuple[int, int]]:
    """Each name, and each end, with the last side and the first few."""
    places = list(trees)
    for k in (k for k in places if is_name(trees[k]) or k in (places[0], places[-1])):
        yield from ((k, j) for j in dict.fromkeys([places[-1], *places[:3]]) if j != k)


def _has_laws(tree: Node) -> bool:
    """Whether it has an unknown function or a named quantity."""
    return not all(map(_is_letter, tree.symbols.values())) or has_unknown(tree)


def _is_letter(tree: Node) -> bool:
    return isinstance(tree, Symbol) and not (is_quantity(tree.name) or as_call(tree))


def _are_letters(*trees: Node) -> bool:
    return all(map(_is_letter, trees))
