"""The verdict, from two paired series to a `Verdict` that the front ends only show.

Its derivation is in docs/verdict.md, and every equation number in this package refers to that
page. Read the modules in this order:

``series``
    Two fluxes side by side, their ratio and its sampling error (eq. 1-2).
``ground``
    The lasting error, from all the evidence at hand (eq. 3-7).
``ratio``
    The interval, the word, and the error that would have shown (eq. 8-9).
``remedies``, ``gap``, ``line``
    The ratio after the findings' remedies, and under other choices for Cn²; the fitted line.
``case``, ``sentences``, ``advice``, ``judge``
    All that is known of one comparison, and what is said about it.
"""
