"""The pytest plugin, which runs a marked test on a detecting array and names what fails it.

Every pytest run loads `hooks`; the rest is imported only when a test has the marker. `cases` turns
the marker into parameters, with the values that `levels` gives. `following` watches the cases'
`outcomes`, `diagnosing` follows up their failures with `extra_cases`, and `summary` reports the
causes.
"""

MARKER = "dtasat"
