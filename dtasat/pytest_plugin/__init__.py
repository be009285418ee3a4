"""The pytest plugin, which runs a marked test on a detecting array and names what fails it.

Every pytest run loads `hooks`; the rest is imported only when a test has the marker. `cases` turns
the marker into parameters, with the values that `levels` gives. `following` watches the cases
through their `reports`, and `diagnosing` follows up their failures. The cases that it adds are made
by `extra_cases`, and `session_fixtures` are kept for them. `outcomes` shares outcomes between
xdist's workers, and `summary` reports the causes.
"""

MARKER = "dtasat"
