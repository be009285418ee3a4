"""The way to the verified checker in `encodings/lean`, which docs/lean.md describes.

`program` builds and runs it for `checking`. `translation` gives it a certificate in the form that
its proofs are about: `formulas` adds a reason for each clause, `listings` an isomorphism for each
array that grows, and `trees` the searches by slices. `terms` writes the checker's types.

Nothing here is trusted. A mistake can make the checker reject a certificate, but what it accepts
it prints in its own words.
"""
