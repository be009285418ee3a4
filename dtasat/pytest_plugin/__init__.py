"""The pytest plugin, which runs a marked test on a detecting array and names what fails it.

Every pytest run loads `hooks`; the rest is imported only when a test has the marker. `cases` turns
the marker's `options` into parameters, with the tests of `suites` and the values of `levels`.
`following` watches the cases' `outcomes`, and `diagnosing` follows up their failures with
`extra_cases`. `summary` reports the causes with their `commands`, and `files` stores them.
"""

MARKER = "dtasat"
