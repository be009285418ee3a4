"""A diagnosis for people to read.

`findings` puts a finding into words, and `words` a whole diagnosis into lines. `page` writes the
HTML report from the template `page.html`, with a picture of the `pairs`.
"""
