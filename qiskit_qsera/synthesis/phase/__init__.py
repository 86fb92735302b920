"""Circuits for the phase of a polynomial. Start at ``auto.py``.

``forms.py`` turns a polynomial into a ``Phase``. Each method makes drafts of its circuit
(``draft.py``), in which long products are shortened by Toffoli gates. What is left is expanded into
parities, and ``networks/`` finds the CX gates for those.
"""
