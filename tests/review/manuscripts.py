"""Short manuscripts in several styles. A line with a slip ends in the word SLIP."""

from pathlib import Path

import exactq as xq

MODERN = r"""\documentclass{article}
\newcommand{\E}[1]{\mathbb{E}\left[#1\right]}
\DeclareMathOperator{\Var}{Var}
\newcommand{\dd}{\,\mathrm{d}}
\begin{document}
\section{One server}
Let $\rho = \lambda/\mu$, with $0 < \rho < 1$. The law is
\begin{equation}\label{law} p(n) = (1 - \rho) \rho^n, \qquad n \ge 0. \end{equation}
\begin{align*}
  \E{L} &= \sum_{n=0}^\infty n p(n) = \sum_{n=1}^\infty n p(n) \\
        &= (1 - \rho) \sum_{n=1}^\infty n \rho^n && \text{by \eqref{law}} \\
        &= \frac{\rho}{1 - \rho}, \quad\text{as } 1 - \rho = (\mu - \lambda)/\mu, \\
  \intertext{and so}
        &= \frac{\lambda}{\mu + \lambda}. % SLIP
\end{align*}
\[ \int_0^\infty t \mu e^{-\mu t} \dd t = \frac{1}{\mu^2} \] % SLIP
\section{Several servers}
Now $\rho = \lambda/(c \mu)$, so
\[ \frac{1}{1 - \rho} = \frac{c \mu}{c \mu - \lambda} \ge 1 + \rho. \]
\end{document}
\[ 1 = 2 \]
"""

OLD = r"""\def\be{\begin{equation}} \def\ee{\end{equation}}
\def\half{{1\over 2}} \def\C(#1,#2){{#1 \choose #2}} \let\la=\lambda
\be \sum_{k=0}^n \C(n,k) = 2^n \ee
$$ 1 + 2 + \cdots + n = \half n (n - 1) $$ % SLIP
\begin{eqnarray}
  (\la + 1)^3 & = & (\la + 1)(\la^2 + 2\la + 1) \nonumber \\
              & = & \la^3 + 3\la^2 \nonumber \\
              &   & {} + 3\la + 1 \\
  \sum_{k=1}^{n+1} a_k & = & \sum_{k=0}^{n} a_{k+1} \\
              & = & a_1 + \sum_{k=1}^{n} a_k % SLIP
\end{eqnarray}
We solve
\be z^2 = 2z + 1 . \ee
\iffalse \be 1 = 2 \ee \fi
"""

MARKDOWN = r"""# Notes
It costs $5, or 100% of $6. With $q = 1 - p$,

$$
1 - q^2 = p (1 + q)
        = p (2 + p) % SLIP
$$

```python
x = "$$ 1 = 2 $$"
```

```math
\lim_{n \to \infty} (1 + x/n)^n = e^x
```
"""


def reviewed(text, name="paper.tex", **options):
    Path(name).write_text(text, encoding="utf-8")
    return xq.review(name, **options)


def statuses(text, **options):
    return [step.status for step in reviewed(text, **options).steps]
