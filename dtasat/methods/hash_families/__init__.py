"""Covering perfect hash families: arrays made of a few linear layers, for q a prime power.

In a layer, each column is a point of a projective space over GF(q), the rows are the linear forms,
and a cell is the form's value at the point. Columns whose points are independent show every tuple
there. So a covering array of strength t needs each t columns to be independent in *some* layer, and
a search for the points is far smaller than one for the cells (Sherwood, Martirosyan and Colbourn).

For one fault, the points have t + 1 coordinates, and a layer keeps only the forms whose last
coefficient is one of separation + 1 values. If t columns are independent in the first t
coordinates, each of their interactions has that many rows there, which lie on a line. A further
column that is independent of them is not constant on that line, and so cannot hide the interaction.

| File | Job |
| --- | --- |
| `method`, `shape` | The kinds of family that suit a type. Start here |
| `search` | One trial of one kind |
| `kernel` | The compiled local search |
"""
