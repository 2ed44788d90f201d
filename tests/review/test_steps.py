"""How displays are split, and which status each step gets."""

import random

import pytest

from tests.review.manuscripts import MARKDOWN, MODERN, OLD, reviewed, statuses


@pytest.mark.parametrize(
    ("text", "name", "proved"), [(MODERN, "a.tex", 5), (OLD, "a.tex", 4), (MARKDOWN, "a.md", 2)]
)
def test_the_slips_are_the_suspects(text, name, proved):
    review = reviewed(text, name)
    slips = [k for k, line in enumerate(text.split("\n"), 1) if line.endswith("SLIP")]
    assert [step.line for step in review.suspects] == slips
    assert all(step.repair and step.point for step in review.suspects)
    assert (review.counts["proved"], review.counts["unread"]) == (proved, 0)


@pytest.mark.parametrize(
    ("display", "steps"),
    [
        (r"\begin{align} a &= b & c &= d \\ &= e & &= f \end{align}", "a=b c=d b=e d=f"),
        (r"\begin{align} a &= b && x = y \\ &\le c \end{align}", "a=b b<=c"),
        (r"\[ a = b, \quad n = 1, 2, \ldots \]", "a=b"),
        (r"\[ a = b \implies c = d, \quad x = y \]", "a=b c=d x=y"),
        (r"\begin{gather} a = b \\ -c = d \end{gather}", "a=b -c=d"),
        (r"\begin{multline} a = b \\ - c = d \end{multline}", "a=b-c b-c=d"),
        (r"\begin{align} &a \\ ={}& b \end{align}", "a=b"),
        (r"\[ a \overset{(1)}{=} \underbrace{b}_{=1} \]", "a=b"),
        (r"\[ \left\{\begin{array}{rl} a &= b \\ c &= d \end{array}\right. \]", "a=b c=d"),
        (r"$$ \eqalign{ a &= b \cr &= c \cr} $$", "a=b b=c"),
        (r"\[ a = p(s; t) \] \[ = k^\nu(0, t) \]", r"a=p(s;t) p(s;t)=k^\nu(0,t)"),
        (r"\[ a = b \quad (x > 0), \qquad c + d + e = f \text{ for all } x \]", "a=b c+d+e=f"),
        (r"\begin{alignat}{2} a &= P(X = 1) \end{alignat}", "a=P(X=1)"),
    ],
)
def test_splitting(display, steps):
    found = (f"{x.left}{x.relation}{x.right}".replace(" ", "") for x in reviewed(display).steps)
    assert " ".join(found) == steps


@pytest.mark.parametrize(
    ("text", "status"),
    [
        (r"\[ \lambda p(n) = \mu p(n + 1) \]", "stated"),
        (r"\[ \frac{1}{3} = 0.333 \]", "stated"),
        (r"\[ \frac{1}{3} = 0.433 \]", "suspect"),
        (r"\[ e^x \approx 1 + x \]", "stated"),
        (r"\[ \lambda < \mu \]", "stated"),
        (r"\[ \sqrt{x^2} = x \]", "needs-context"),
        (r"For $x > 0$, \[ \sqrt{x^2} = x \]", "proved"),
        (r"Let $0 < \rho < 1$. \[ \rho^2 > \rho \]", "suspect"),
        (r"\[ (a + b)^2 = a^2 + b^2 \]", "suspect"),
        (r"\[ 1 - q^2 = p (1 + q) \] where $q = 1 - p$.", "proved"),
        (r"\[ 1 - q^2 = p (1 + q) \] Hence $q = 1 - p$.", "needs-context"),
        (r"Take $c = 1$. \[ c x + c = x + 1 \]", "proved"),
        (r"With $\rho = \lambda/\mu$, \[ \frac{d}{d\lambda} \rho = 0 \]", "undecided"),
        (r"\[ \mathbf{A} \mathbf{B} = \mathbf{B} \mathbf{A} \]", "undecided"),
        (r"\[ {d \over dx} x^2 = 2x \]", "proved"),
        (r"Let $x<0$. \[ |x| = -x \]", "proved"),
        (r"If $n$ is even, \[ \sum_{k=0}^n (-1)^k = 1 \]", "stated"),
        (r"The curves meet where \[ x^2+2x = 3x+2 \]", "stated"),
        (r"\[ 2^3 \equiv 2 \pmod{3} \]", "stated"),
        (r"\[ e^{ix} = \cos x + i \sin x \]", "needs-context"),
        (r"\[ \binom{52}{5} = 2,598,960 \]", "proved"),
        (r"\[ \frac12 = 0,5 \]", "unread"),
        (r"Let $f(x) = x^2$. Then \[ f(x+1) = x^2+x+1 \]", "suspect"),
        (r"Let $C_n = \frac1{n+1} \binom{2n}n$. Then \[ C_3 = 6 \]", "suspect"),
        (r"Let $f(x) = \sin(x)/x$ and \[ f(0) = 1 \]", "stated"),
        (r"Let $p_n = (1-r) r^n$. Then \[ \sum_{n=0}^\infty p_n = r \]", "suspect"),
        (r"\[ \int x \, dx = x^2 + C \]", "suspect"),
        (r"\[ \int \sin x \cos x \, dx = -\frac{\cos^2 x}{2} + C \]", "proved"),
        (r"Let $a>0$. \[ \frac1a = \int_0^\infty e^{-ax} dx \]", "proved"),
        (r"$\newcommand{\R}{x}$ $$ \R + \R = 2x $$", "proved"),
        (r"Let $L = x^3$. \[ \frac{dL}{dx} = 3 x^2 \]", "proved"),
        (r"Let $p_n = r^n$. \[ a p_K = a r^K \]", "proved"),
        (r"Let $L = \sum_{n=0}^\infty n (1-r) r^n$. Then \[ L = \frac{1}{1-r} \]", "suspect"),
        (r"\[ o(h) - o(h) = 0 \]", "unread"),
        (r"With $c^1$ and $c^2$, \[ c^2 = c^1 \cdot c^1 \]", "stated"),
    ],
)
def test_statuses(text, status):
    assert statuses(text) == [status]


@pytest.mark.parametrize(
    "text",
    [
        r"Let $r = a/b$. Now let $r = a/(2b)$. \[ r b + 1 = a + 1 \]",
        r"Take $c = 1$. \[ y = 2 x \] In general, \[ c x + c = x + 1 \]",
        r"Let $p(n) = 2^n$ for $n \ge 1$. \[ \sum_{n=0}^3 p(n) = 15 \]",
        r"Let $p(n) = 2^n$ and $p(0) = 5$. \[ p(0) + p(1) + 1 = 8 \]",
        r"For $n=1$ it is clear. For general $n$, \[ \sum_{k=1}^n k = n^2 \]",
        r"If $a=b$ there is nothing to prove. Otherwise \[ (a+b)^2 = 4ab \]",
        r"If $x<0$ there is nothing to prove. Otherwise \[ |x| = -x \]",
        r"The maximum is at $x=1$. \section{Other} For all $x$, \[ (x+1)^2 = x^2+3 \]",
        r"\[ x=1. \] For all $x$, \[ \frac{d}{dx} x^3 = 3x \]",
        r"For $n = 1, 2, \ldots$, \[ n^2 + 1 = n + 1 \]",
        r"Let $x>1$. \[ \sum_{k=0}^\infty x^k = \frac{1}{1-x} \]",
        r"We show that $\sum_{n=0}^m f(n) = 7$. \[ \sum_{n=0}^m f(n) = 7 \]",
        r"We show that $L = 2 x$. \[ L = \sum_{n=0}^m f(n) = 2 x \]",
        r"\[ \min(n,c) = n \quad\text{unless } n \le c \]",
        r"\begin{align} |x| &= x && \text{if } x > 0, \\ |x| &= x && \text{otherwise} \end{align}",
        r"Let $r = a/b$ and $L = r/(1-r)$. \[ \frac{d}{da} (a L) = L \]",
        r"Let $p + q = 1$. \[ \frac{d}{dp} (pq) = q \]",
        r"\[ \frac{dy}{dx} + 1 = 1 \]",
        r"\[ h = \frac{a}{N} \quad\text{if } p = q. \] Otherwise \[ 1 - h = \frac{N-a}{N} \]",
        r"If $p = q$, then \[ h = \frac{a}{N}. \] In general \[ 1 - h = \frac{N-a}{N} \]",
        r"Let $p_n = 2^n$ for even $n$. \[ p_1 + p_2 = 6 \]",
        r"\begin{lemma}\[ W = 2ab \]\end{lemma} \begin{proof}\[ W + a = a (2b + 1) \]\end{proof}",
        r"\begin{lemma} Let $x<0$. \end{lemma} Now \[ |x| = -x \]",
        r"\begin{example} Let $b = 2a$. \end{example} \[ 1/(b - a) = 1/a \]",
        r"We do not assume $a < b$. \[ |b - a| = b - a \]",
        r"Either $a = 2b$ or $a = 3b$. \[ a + b = 4b \]",
        r"Let $r = a/b$ and $a > b > 0$. \[ \sum_{n=0}^\infty r^n = \frac{1}{1-r} \]",
        r"\[ 2{a+b} = 2a + 2b \]",
        r"\def\a{x} \edef\b{\a} \def\a{2x} \[ \b + x = 3x \]",
        r"Let $p(c) = c^2$. \[ 2 p(3) = 18 \]",
        r"There $Z_k = Z_{k-1}$, if $a_k = c_k$. \[ 2 Z_k + 1 = 2 Z_{k-1} + 1 \]",
    ],
)
def test_no_proof_by_an_equation_that_does_not_hold_there(text):
    assert statuses(text)[-1] != "proved"


def test_a_proof_lists_the_nearest_equations_with_their_places():
    step = reviewed(MODERN).steps[-2]
    assert (step.status, step.using) == ("proved", (r"paper.tex:18: \rho = \lambda/(c \mu)",))


def test_a_step_that_rests_on_a_suspect_is_not_proved():
    text = r"\[ y = (x + 1)^2 = x^2 + 1 \] \[ y - 1 = x^2 \]"
    assert statuses(text) == ["stated", "suspect", "needs-context"]


def test_what_the_user_adds():
    text = r"\[ \sqrt{p^2} + q = 1 \]"
    assert statuses(text, define={"q": "1 - p"}) == ["needs-context"]
    assert statuses(text, define="q = 1 - p", assume="p > 0") == ["proved"]


@pytest.mark.slow
def test_random_expansions_against_their_coefficients():
    draw, lines, wrong = random.Random(1), [], []
    for line in range(1, 61):
        a, b = draw.randint(2, 4), draw.randint(2, 4)
        terms = [1, a + b, a * b]
        if draw.random() < 0.5:
            terms[draw.randrange(3)] += draw.choice([1, 2])
            wrong.append(line)
        lines.append(rf"\[ y = (x + {a})(x + {b}) = {terms[0]} x^2 + {terms[1]} x + {terms[2]} \]")
    review = reviewed("\n".join(lines), jobs=2)
    assert [step.line for step in review.suspects] == wrong
    assert {x.line for x in review.steps[1::2] if x.status == "proved"} == {*range(1, 61)} - {
        *wrong
    }
