"""From the outcomes of tests to their causes, and to the tests that would tell more.

`inquiry` is the place to start. It gives two answers, which docs/causes.md describes:

- `suspects` finds what follows for certain if there are at most d faults of strength t.
- `explanation` assumes nothing of the kind, and looks for the shortest description of the outcomes.
  `scoring` prices a description in bits, and `candidates` finds its interactions.

For each cause, `rivals` lists what else would explain its failures. `confirmation` says what the
tests have yet to show: the cause must fail in the tests that are `likeliest` to pass, in those that
rule out its `mimics`, and beside the causes that may be `shielding` it. `exploring` looks for what
its failures may hide. `follow_up` plans all those tests in a `batch`. `messages` groups what failed
tests said, and `findings` merges causes.

`rounds` repeats all of this, and `command` runs the tests of `dtasat run`. `projection` keeps the
auxiliary factors out of it.

The words used throughout:

- A *pair* is a factor with one of its levels. Pairs are numbered as in `Problem.offsets`.
- An *interaction* is a bit mask of pairs, and so is a whole test. A test *holds* an interaction if
  it has all of its pairs. The *length* of an interaction is its number of pairs.
- A *set of tests* is a bit mask of places in a list of rows.
- A *condition* is an interaction that an explanation uses. It is a *cause* if most of its tests
  fail, and otherwise *irregular*.
- A cause's *own* tests are those that hold no other cause.
- A *stray* is a failed test that holds no condition.
- A *misfit* is a test that did the opposite of what the explanation predicts.
"""
