"""A diagnosis for people to read.

`findings` puts a finding into words, and `words` a whole diagnosis into lines. `page` writes the
HTML report, out of `markup`, `tables` of tests and a picture of the `pairs`.
"""
